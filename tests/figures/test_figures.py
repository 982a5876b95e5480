"""The figures show the right numbers, in the units that their labels give."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import falsework
from falsework.figures import result as figures
from falsework.figures.views import failure_places

DECK_AREA = (1.2 + 0.5) * (1.5 + 0.5)  # m², with A2's overhang
TIP_DEFLECTION = 40 * 1000**3 / (3 * 200_000 * 20**4 / 12)  # P L³ / 3 E I


def line(axes, label):
    return next(line for line in axes.lines if line.get_label().startswith(label)).get_xydata()


@pytest.mark.parametrize(("name", "label"), [("frame", "Largest displacement"), ("monitored", "−ux of node tip (mm)")])
def test_a_cantilever_ends_at_its_closed_form(run, name, label):
    axes = figures.plot_load_displacement(run(name))
    assert axes.lines[0].get_xydata()[-1] == pytest.approx([TIP_DEFLECTION, 40], rel=2e-3)
    assert axes.get_xlabel().startswith(label)


def test_the_marks_are_at_the_summary_s_loads(run):
    axes, summary = figures.plot_load_displacement(run("collapsed")), run("collapsed").summary
    assert line(axes, "Peak")[0, 1] == pytest.approx(1e3 * summary["peak_pressure"])
    assert line(axes, "First yield")[0, 1] == pytest.approx(summary["first_yield_load_factor"])
    labels = figures.plot_load_displacement(run("solver_failed")).get_legend_handles_labels()[1]
    assert labels[-1] == "The solver gave up"
    assert not any(label.startswith("Peak") for label in labels)


def test_leg_loads_grow_by_pressure_times_area(run):
    result = run("survived")
    unloaded = int(np.searchsorted(result.arrays["time"], 0.0))
    before, after = (figures.plot_leg_loads(result, step=step).collections[0].get_array() for step in (unloaded, None))
    assert len(after) == 4
    assert after.sum() - before.sum() == pytest.approx(20 * DECK_AREA, rel=1e-3)


def test_the_first_level_crosses_its_capacity_first_and_at_time_zero(run):
    result = run("collapsed")
    axes, first = figures.plot_demand_history(result), result.summary["collapse_level"]
    curves = {level: line(axes, f"Level {level}") for level in (1, 2, 3)}
    reached = {level: int(np.argmax(curve[:, 1] >= 1)) for level, curve in curves.items()}
    assert curves[first][reached[first] - 1, 0] <= 0 <= curves[first][reached[first], 0]
    assert curves[3][reached[3], 0] >= 0


def test_a_failure_that_takes_the_last_capacity_is_drawn_as_a_jump(run):
    whole = run("survived")
    capacity, last = whole.arrays["levels/capacity"].copy(), whole.arrays["time"][-1:]
    capacity[-1, 0] = 0
    result = falsework.Result(
        whole.model, whole.summary, whole.arrays | {"levels/capacity": capacity, "failures/time": last}
    )
    before, after = line(figures.plot_demand_history(result, clock="time"), "Level 1")[-2:]
    assert before[0] == after[0] == last[0]
    assert before[1] < 1 < after[1]


def test_the_collapse_takes_a_visible_share_of_the_time_axis(run):
    result = run("collapsed")
    delay = result.summary["t_uc"] - result.summary["failures"][0]["time"]
    assert 0 < delay < 1e-3 * np.ptp(result.arrays["time"])
    axes = figures.plot_energies(result)
    axes.figure.draw_without_rendering()
    across = (axes.transData + axes.transAxes.inverted()).transform([(-delay, 0), (0, 0)])[:, 0]
    assert np.ptp(across) > 0.03


def test_bars_and_energies_are_in_kilojoules(run):
    result = run("collapsed")
    demand, capacity = figures.plot_demand_capacity(result).containers
    assert [bar.get_width() for bar in demand] == pytest.approx(result.arrays["levels/demand"][-1] / 1e6)
    assert [bar.get_width() for bar in capacity] == pytest.approx(result.arrays["levels/capacity"][-1] / 1e6)
    work = line(figures.plot_energies(run("frame")), "External work")[-1, 1]
    assert work == pytest.approx(40 * TIP_DEFLECTION / 2 / 1e6, rel=2e-3)
    residual = line(figures.plot_energy_balance(result), "Residual")[:, 1]
    assert np.abs(residual).max() == pytest.approx(100 * result.summary["energy_residual"])


def test_fragility_jumps_to_one_at_the_collapse_load(run):
    load, index = figures.plot_fragility(run("collapsed")).lines[0].get_xydata().T
    jump = int(np.argmax(index == 1))
    assert load[jump - 1] == load[jump] == pytest.approx(run("collapsed").summary["peak_load_factor"])


def test_every_failure_is_drawn_and_placed_on_its_leg(run):
    result = run("collapsed")
    axes = figures.plot_failures(result)
    assert [label.get_text() for label in axes.get_yticklabels()] == result.failures["id"].tolist()
    places = result.arrays["mesh/points"][failure_places(result)].mean(axis=1)
    on_legs = result.failures["type"].isin(["column", "forkhead", "baseplate"])
    assert on_legs.any()
    for name, (x, y, _) in zip(result.failures["id"][on_legs], places[on_legs], strict=True):
        assert f"X{1 + round(x / 1200)}Y{1 + round(y / 1500)}" in name


def test_the_shape_is_magnified_as_its_title_says(run):
    axes = figures.plot_deformed_shape(run("frame"))
    factor = float(axes.get_title().split("× ")[1].split(";")[0])
    drawn = np.concatenate(axes.collections[-1].get_segments())
    assert drawn[:, 0].min() == pytest.approx(-factor * TIP_DEFLECTION, rel=2e-3)


@pytest.mark.parametrize("name", ["plot_demand_capacity", "plot_demand_history", "plot_fragility", "plot_failures"])
def test_given_axes_say_why_they_are_empty(run, name):
    axes = Figure().subplots()
    assert getattr(figures, name)(run("frame"), axes) is axes
    assert (len(axes.texts), len(axes.lines)) == (1, 0)


def test_towers_and_frames_compare_by_total_load(run):
    axes = figures.compare_load_displacement({"_tower": run("survived"), "frame": run("frame")})
    assert axes.get_ylabel() == "Total leading load (kN)"
    assert [curve.get_ydata()[-1] for curve in axes.lines] == pytest.approx([20 * DECK_AREA, 0.04])
    assert len(axes.get_legend().texts) == 2


def test_an_unknown_clock_is_refused(run):
    with pytest.raises(falsework.InputError, match="countdown"):
        figures.plot_energies(run("frame"), clock="wall")


def test_pyplot_is_never_imported():
    sample = Path(__file__).parents[1] / "samples/v1/result.h5"
    script = (
        "import sys, falsework; falsework.read(sys.argv[1])._repr_html_(); print('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, sample], text=True).strip() == "False"
