"""The paper's equations on plain numbers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from falsework import InputError
from falsework.collapse import (
    column_capacity,
    fragility_history,
    fragility_index,
    hinge_rotation,
    robustness_index,
    weighted_damage,
)

D_UC, D_C = 9.15e6, 1.12e8  # printed for model A2, mJ
energies = st.floats(0, 1e12)


def test_eq_10_by_hand():
    """A tube of 48.3 × 4 at 495 N/mm²: M_p = 3.896e6, and Eq. 17 with a hinge one diameter long."""
    middle = ((0.19 + 0.002475) / 2 * 48.3) / (48.3 / 2)
    assert hinge_rotation(0.19, 0.002475) == pytest.approx(middle)
    assert column_capacity(3.896e6, 0.19, 0.002475) == pytest.approx(1.49977e6, rel=1e-5)


def test_axial_strain_of_either_sign_takes_from_the_rotation():
    middle = ((0.19 + 0.002) / 2 * 48.3 - 0.001 * 48.3) / (48.3 / 2)
    assert hinge_rotation(0.19, 0.002, [0.001, -0.001, 0.5]) == pytest.approx([middle, middle, 0])


def test_the_papers_printed_energies_give_its_index():
    assert round(robustness_index(D_UC, 0, D_C), 3) == 0.082
    assert round(robustness_index(D_UC, 0, D_C, alpha=13 / 200), 4) == 0.0053  # the paper prints 0.006


def test_the_first_failure_comes_off_both_terms():
    assert robustness_index(30, 10, 110) == pytest.approx(0.2)
    assert fragility_index(30, 10, 110, alpha=0.5) == pytest.approx(0.1)


def test_special_cases_of_robustness():
    assert robustness_index(5, 5, 5) == robustness_index(5, 5, 5, alpha=0.1) == 1
    assert robustness_index(0, 0, 5) == 0
    assert robustness_index(5, 5, 9) == 0
    assert robustness_index(20, 0, 10) == 1


def test_special_cases_of_fragility():
    assert fragility_index(4, 5, 10) == fragility_index(0, 0, 10) == fragility_index(4, 5, 5) == 0
    assert fragility_index(5, 5, 5) == 1
    assert fragility_index(0, 0, 10, alpha=0.1, collapsed=True) == 1


def test_weights():
    assert robustness_index(weighted_damage([10, 40], [1, 0.5]), 10, 110) == pytest.approx(0.2)


def test_fragility_is_one_from_the_collapse_action_on():
    action, damage = [0, 1, 2, 3, 3, 3], [0, 0, 10, 20, 30, 40]
    assert fragility_history(action, damage, 0, 100, collapse_step=5) == pytest.approx([0, 0, 0.1, 1, 1, 1])
    assert fragility_history(action, damage, 20, 120) == pytest.approx([0, 0, 0, 0, 0.1, 0.2])
    assert fragility_history(action, np.zeros(6), None, 100).tolist() == [0] * 6


def test_an_earlier_and_higher_action_that_was_survived_is_not_collapse():
    assert fragility_history([0, 5, 0, 2], [0, 10, 10, 50], 0, 100, 3) == pytest.approx([0, 0.1, 0.1, 1])


@given(energies, energies, energies, energies, st.floats(0, 1))
def test_indices_lie_between_0_and_1_and_grow_with_damage(damage, more, first, total, alpha):
    for index in (robustness_index, fragility_index):
        assert 0 <= index(damage, first, total, alpha) <= index(damage + more, first, total, alpha) <= 1


@pytest.mark.parametrize("values", [(-1, 0, 1), (np.nan, 0, 1), (1, 0, np.inf), (1, 0, 2, 1.5)])
def test_impossible_energies_are_refused(values):
    for index in (robustness_index, fragility_index):
        with pytest.raises(InputError):
            index(*values)
