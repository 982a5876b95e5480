"""Dissipation against closed forms, and the balance for each kind of element and joint."""

import numpy as np
import pytest

import falsework
from falsework.solver.structure import State
from validation.benchmarks.frames import CLAMPED, frame

ELASTIC, STEEL = {"E": 2e5}, {"E": 2e5, "fy": 355, "hardening": 0.02}
TUBE = {"shape": "tube", "diameter": 48.3, "thickness": 4}
TURNING = {"points": [[0.01, 1e6], [0.5, 2e6]]}
SLIDING = {"points": [[0.5, 1e4], [40, 3e4]]}
PLATE = {"stiffness": 1e8, "eccentricity": 30, "rocking_stiffness": 3e7}
CYCLE = {"history": [(0, 0), (20, 1), (40, 0), (60, -1), (80, 0)]}
BEND, TWIST, PULL = {"moment": [7e5, 9e5, 0]}, {"moment": [0, 0, 1.2e6]}, {"force": [0, 0, 1.5e4]}


def post(load, material=ELASTIC, joint=None, foot=CLAMPED, section=TUBE, analysis=CYCLE, bar=False, dead=0):
    return frame(
        {"foot": (0, 0, 0), "top": (0, 0, 400)},
        {"foot-top": {"ends": ["j", "rigid"], "type": "bar" if bar else "beam"}},
        {"foot": foot, "top": ["ux", "uy"] if bar else []},
        material,
        section,
        joints={"j": joint or {}},
        loads=[{"node": "top", **load}, {"node": "top", "force": [0, 0, -dead], "constant": True}],
        monitor={"node": "top", "dof": "ry"},
        analysis=analysis,
    )


CYCLED = {
    "elastic beam": (post(BEND), False),
    "plastic beam": (post({"force": [5e3, 6e3, -5e3]}, STEEL), True),
    "plastic rectangle": (post(BEND, STEEL, section={"shape": "rectangle", "width": 22, "depth": 24}), True),
    "resultant joint": (post(BEND, joint={"bend": TURNING}), True),
    "loose joint": (post(BEND, joint={"bend": TURNING | {"looseness": 0.01}}), True),
    "two-axis joint": (post({"moment": [1.1e6, 1.2e6, 0]}, joint={"bend_y": TURNING, "bend_z": TURNING}), True),
    "torsion joint": (post(TWIST, joint={"torsion": TURNING}), True),
    "axial joint": (post(PULL, joint={"axial": SLIDING | {"looseness": 1}}), True),
    "bar with a hook": (post(PULL, STEEL, {"axial": SLIDING}, bar=True), True),
    "bending support": (post(BEND, foot={"fix": ["ux", "uy", "uz", "rz"], "springs": {"bend": TURNING}}), True),
    "sliding support": (post(PULL, foot={"fix": ["ux", "uy", "rx", "ry", "rz"], "springs": {"uz": SLIDING}}), True),
    "baseplate": (post(BEND, foot={"fix": ["ux", "uy", "rz"], "baseplate": PLATE}, dead=1e4), False),
}


@pytest.mark.parametrize("kind", CYCLED)
def test_the_balance_closes_over_a_cycle_and_damage_never_falls(kind):
    model, yields = CYCLED[kind]
    result = falsework.analyse(model)
    assert result.summary["status"] == "survived"
    assert result.summary["energy_residual"] < 0.01
    assert (np.diff(result.arrays["energy/damage"]) >= 0).all()
    assert (result.arrays["energy/damage"][-1] > 0) == yields

    path = falsework.trace(model, [1, 0, -1, 0], steps=3)
    assert path.status == "finished"
    assert np.abs(path.energies["residual"]).max() < 0.01 * path.energies["external_work"].max()
    assert result.arrays["energy/plastic"][-1] == pytest.approx(path.energies["plastic"][-1], rel=0.02)


def test_a_joint_dissipates_the_area_under_its_law_and_unloads_at_its_first_slope():
    model = post({"moment": [0, 1.2e6, 0]}, joint={"bend": TURNING}, analysis={"history": CYCLE["history"][:3]})
    kept = 0.01 + 0.2 * 0.49 - 1.2e6 / 1e8
    result = falsework.analyse(model)
    arrays = result.arrays
    assert any("mechanism" in warning for warning in result.summary["warnings"])
    assert arrays["monitor"][-1] == pytest.approx(kept, rel=2e-3)
    assert arrays["energy/plastic"][-1] == pytest.approx(1.1e6 * kept, rel=2e-3)
    assert arrays["energy/elastic"][-1] == pytest.approx(0, abs=1e-3)


def test_a_hinge_loaded_and_unloaded_dissipates_its_plastic_moment_times_its_plastic_rotation():
    plastic_moment = 355 * (48.3**3 - 40.3**3) / 6
    model = post({"moment": [0, plastic_moment, 0]}, {"E": 2e5, "fy": 355, "hardening": 5e-4})
    path = falsework.trace(model, [1.01, 0], steps=4)
    kept = path.rotation("top")[-1, 1]
    assert kept > 0.3
    assert path.energies["plastic"][-1] == pytest.approx(plastic_moment * kept, rel=0.02)


@pytest.mark.parametrize("stiffness", [1e8, 1e10, 1e12])
@pytest.mark.parametrize("looseness", [0, 0.01])
def test_a_joints_strength_does_not_grow_with_its_stiffness(stiffness, looseness):
    law = {"stiffness": stiffness, "strength": 1e6, "capacity": 0.2, "looseness": looseness}
    model = post({"moment": [0, 1e6, 0]}, joint={"bend": law}, analysis={})
    assert falsework.analyse(model, "peak").summary["peak_load_factor"] == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("term", ["elastic", "plastic"])
def test_a_wrong_term_shows_in_the_residual(monkeypatch, term):
    model = post(BEND, joint={"bend": TURNING}, analysis={"history": CYCLE["history"][:2]})
    assert falsework.analyse(model).summary["warnings"] == []
    totals = State.totals
    monkeypatch.setattr(
        State, "totals", lambda state: totals(state)._replace(**{term: 1.2 * getattr(totals(state), term)})
    )
    result = falsework.analyse(model)
    assert result.arrays["energy/residual"][-1] == pytest.approx(-result.arrays[f"energy/{term}"][-1] / 6, rel=0.1)
    assert any("energy balance" in warning for warning in result.summary["warnings"])
