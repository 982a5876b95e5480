"""Laws recovered from readings that were made from known ones."""

import numpy as np
import pytest

from falsework import InputError, Law
from falsework.reading.law_fit import fit_law

X = np.linspace(0, 0.12, 700)


def noisy(y, share=0.01):
    return y + np.random.default_rng(3).normal(0, share * y.max(), len(y))


def as_law(fit):
    return Law(points=fit.points, looseness=fit.looseness, loose_stiffness=fit.loose_stiffness)


@pytest.mark.parametrize("play", [0, 0.01])
def test_play_stiffness_and_strength_come_back_through_noise(play):
    y = np.interp(X, [play, play + 0.025, 0.12], [0, 2e6, 2.6e6])
    fit = fit_law(X, noisy(y))
    assert fit.looseness == pytest.approx(play, abs=5e-4)
    assert as_law(fit).first_slope == pytest.approx(80e6, rel=0.02)
    assert np.array(fit.points) == pytest.approx(np.array([[0.025, 2e6], [0.12 - play, 2.6e6]]), rel=0.02)
    assert fit.rms_misfit == pytest.approx(0.01, rel=0.1)  # the noise, and no less


def test_a_smooth_curve_keeps_its_energy_and_its_stated_misfit():
    y = 3e6 * np.tanh(X / 0.03)
    fit = fit_law(-X, -y)
    x_law, y_law = np.array([(0, 0), *as_law(fit).points]).T
    assert np.trapezoid(y_law, x_law) == pytest.approx(3e6 * 0.03 * np.log(np.cosh(4)), rel=0.002)
    assert y_law.max() <= y.max()
    assert fit.worst_misfit == pytest.approx(np.abs(np.interp(X, x_law, y_law) - y).max() / y.max())


def test_unloading_and_what_follows_the_break_are_left_out():
    y = np.interp(X, [0, 0.025, 0.1, 0.1001], [0, 2e6, 2.6e6, 1e5])
    back = np.concatenate([np.linspace(1e-4, 0.02, 50), np.linspace(0.02, 1e-4, 50)])
    fit = fit_law(np.insert(X, 400, X[399] - back), np.insert(y, 400, y[399] - 80e6 * back))
    assert (fit.readings, fit.used) == (800, (X <= 0.1).sum())
    assert np.array(fit.points) == pytest.approx(np.array([[0.025, 2e6], [0.1, 2.6e6]]), rel=0.005)


def test_a_typed_table_is_kept_exactly():
    fit = fit_law([0, 0.25, 0.5, 1], [0, 1, 9, 10])
    assert (fit.points, fit.looseness, fit.loose_stiffness, fit.worst_misfit) == (((0.25, 8), (0.75, 9)), 0.25, 4, 0)


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        (np.sin(X * 100), np.sin(X * 100), "both ways"),
        (X[::-1], X[::-1], "out of order"),
        (X, 0 * X, "zero throughout"),
        (X, X * (1 + 0.25 * np.sign(np.sin(X * 3000))), "no law follows"),
    ],
)
def test_what_is_no_law_is_refused(x, y, message):
    with pytest.raises(InputError, match=message):
        fit_law(x, y)
