"""Finding peaks, giving up, and refusing what cannot be analysed."""

import numpy as np
import pytest

import falsework
from falsework.mesh.build import build_mesh
from falsework.solver.stepper import Stepper
from falsework.studies.sweep import sweep
from validation.benchmarks.frames import CLAMPED, PINNED, frame, general

SMALL = {"geometry.bays_x": [1800], "geometry.bays_y": [1800], "geometry.lifts": [1500]}
TUBE = {"shape": "tube", "diameter": 48.3, "thickness": 3.2}
EULER = np.pi**3 * 2e5 * (48.3**4 - 41.9**4) / 64 / 3000**2


def column(load, material=None, supports=None, **member):
    return frame(
        {"foot": (0, 0, 0), "top": (0, 0, 3000)},
        {"foot-top": {"role": "column", **member}},
        supports or {"foot": [*PINNED, "rz"], "top": ["ux", "uy"]},
        material or {"E": 2e5, "fy": 355},
        TUBE,
        joints={"pin": {"bend": "free"}, "ball": {"bend": "free", "torsion": "free"}},
        loads=[{"node": "top", "force": [0, 0, -load]}],
    )


@pytest.mark.parametrize("size", [1e-3, 1e9])
@pytest.mark.parametrize(("span", "rise"), [((1, 0, 0), (0, 0, 1)), ((-1, 0, 0), (0, 0, -1)), ((0, 0, 1), (1, 0, 0))])
def test_default_settings_pass_the_first_peak_of_a_two_bar_truss(span, rise, size):
    span, rise = np.array(span), np.array(rise)
    truss = frame(
        {"a": -1000 * span, "top": 100 * rise, "b": 1000 * span},
        {"a-top": {"type": "bar"}, "top-b": {"type": "bar"}},
        {"a": PINNED, "b": PINNED},
        {"E": 2e5},
        general(100, 1),
        plane="xz",
        loads=[{"node": "top", "force": (-size * rise).tolist()}],
    )
    height = np.linspace(0, 100, 10_000)
    peak = np.max(4e7 * height * (1 / np.hypot(1000, height) - 1 / np.hypot(1000, 100)))
    result = falsework.analyse(truss)
    assert result.summary["status"] == "peak" and result.summary["energy_residual"] < 0.01
    assert result.summary["peak_load_factor"] * size == pytest.approx(peak, rel=0.005)
    assert result.displacement("top") @ rise < -100
    path = falsework.trace(truss, method="arc-length")
    assert path.load_factor[path.limit_points[0]] * size == pytest.approx(peak, rel=1e-5)


def test_the_size_of_the_reference_load_changes_neither_buckling_nor_the_peak():
    peaks = []
    for load in (1e-3 * EULER, 1e3 * EULER):
        assert falsework.buckling(column(load)).load_factor * load == pytest.approx(EULER, rel=1e-3)
        peaks.append(falsework.analyse(column(load, bow=[3, 0, 0]), "peak").summary["peak_load_factor"] * load)
    assert peaks[0] == pytest.approx(peaks[1], rel=1e-4)
    static = falsework.trace(column(1, bow=[3, 0, 0]), method="arc-length").load_factor.max()
    assert peaks[0] == pytest.approx(static, rel=0.005)


def test_a_perfect_column_does_not_ride_past_its_critical_load():
    summary = falsework.analyse(column(1), "peak").summary
    assert summary["peak_load_factor"] == pytest.approx(EULER, rel=0.01)
    assert summary["energy_residual"] < 0.01


@pytest.mark.parametrize(
    "starved", [{"analysis.max_steps": 8}, {"analysis.max_iterations": 1, "analysis.max_steps": 60}]
)
def test_a_starved_solver_reports_no_peak_and_no_index(starved):
    result = falsework.analyse(falsework.load("A2", SMALL | starved))
    summary = result.summary
    assert summary["status"] == "solver_failed"
    for key in ("peak_load_factor", "peak_pressure", "D_uc", "I_R", "I_R_alpha", "I_R_weighted", "F_R", "n_uc"):
        assert summary[key] is None
    assert len(result.history) == summary["steps"] + 1 and result.history["fragility"].isna().all()


def test_a_rejected_step_restores_the_state_exactly():
    stepper = Stepper(build_mesh(falsework.load("A2", SMALL).to_frame()))
    structure = stepper.structure
    while not structure.committed.plastic_strain.any():
        stepper.advance()

    def contents(state):
        return [array.tobytes() for array in state]

    before = contents(structure.committed)
    step = 1e-3 * np.random.default_rng(0).normal(size=structure.free.shape)
    structure.evaluate(step)
    first = contents(structure.trial)
    for wild in (30, 1e3, np.nan):
        structure.evaluate(wild * step)
        assert contents(structure.committed) == before
        structure.revert()
        assert contents(structure.trial) == before
    structure.evaluate(step)
    assert contents(structure.trial) == first != before


MECHANISMS = {
    "topples": ({"supports": {"foot": [*PINNED, "rx", "rz"]}}, "node 'top' moves freely in ux"),
    "slides": ({"supports": {"foot": [dof for dof in CLAMPED if dof != "uz"]}}, "node '.*' moves freely in uz"),
    "spins": ({"supports": {"foot": PINNED, "top": ["ux", "uy"]}}, "node '.*' moves freely in rz"),
    "pinned joint": ({"supports": {"foot": CLAMPED}, "ends": ["pin", "rigid"]}, "node 'top' moves freely in u[xy]"),
    "loose bar": ({"supports": {"foot": PINNED, "top": ["ux"]}, "type": "bar"}, "node 'top' moves freely in uy"),
}


@pytest.mark.parametrize("load", [0, 1000])
@pytest.mark.parametrize("kind", MECHANISMS)
@pytest.mark.parametrize("job", ["analyse", "buckling", "trace"])
def test_a_mechanism_is_refused_with_its_node_and_direction(job, kind, load):
    arguments, message = MECHANISMS[kind]
    with pytest.raises(falsework.MechanismError, match=message):
        getattr(falsework, job)(column(load, **arguments))


def test_pins_that_meet_at_a_node_are_no_mechanism():
    model = column(1, ends=["pin", "ball"])
    assert falsework.buckling(model).load_factor == pytest.approx(EULER, rel=1e-3)
    assert falsework.trace(model, EULER / 2, steps=1).status == "finished"


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"materials.m.E": 2e11}, "materials.m.E"),
        ({"materials.m.E": 200, "materials.m.fy": 0.355}, "materials.m.E"),
        ({"materials.m.density": 7.85e-9}, "materials.m.density"),
        ({"sections.s.diameter": 0.0483, "sections.s.thickness": 0.0032}, "sections.s.diameter"),
    ],
)
def test_an_implausible_value_draws_a_message_that_names_it(changes, field):
    model = falsework.load(column(1, supports={"foot": CLAMPED}), {"analysis.max_steps": 1})
    assert falsework.analyse(model).summary["warnings"] == []
    warnings = falsework.analyse(falsework.load(model, changes)).summary["warnings"]
    assert any(warning.startswith(field) for warning in warnings)


def test_a_leading_load_that_only_meets_a_support_is_refused():
    model = falsework.load(column(1), {"loads": [{"node": "foot", "force": [0, 0, -1]}], "analysis.max_steps": 100})
    with pytest.raises(falsework.InputError, match="loads"):
        falsework.analyse(model)
    with pytest.raises(falsework.InputError, match="loads"):
        falsework.trace(model, method="arc-length")


def test_a_perfect_column_asked_for_more_than_it_carries_falls():
    summary = falsework.analyse(falsework.load(column(EULER), {"analysis.max_load_factor": 1.05})).summary
    assert summary["status"] == "peak"
    assert summary["peak_load_factor"] == pytest.approx(1, rel=0.01)


def test_a_study_counts_a_starved_run_apart(tmp_path):
    study = sweep(falsework.load("A2", SMALL), tmp_path, vary={"analysis.max_steps": [8, 20_000]}, workers=1)
    assert study.summary["statuses"] == {"collapsed": 1, "solver_failed": 1}
    assert len(study.summary["failed"]) == 1
