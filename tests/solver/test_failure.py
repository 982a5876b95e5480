"""Bars that yield, buckle and fail; sections that rupture; joints that break."""

import numpy as np
import pytest

import falsework
from validation.benchmarks.frames import CLAMPED, PINNED, frame

E, FY, EPS_U, HARDENING = 2e5, 355.0, 0.1, 0.005
STEEL = {"E": E, "fy": FY, "eps_u": EPS_U, "hardening": HARDENING}
TUBE = {"shape": "tube", "diameter": 48.3, "thickness": 3.2}
AREA, INERTIA = np.pi * (48.3**2 - 41.9**2) / 4, np.pi * (48.3**4 - 41.9**4) / 64
ULTIMATE = FY + HARDENING * (E * EPS_U - FY)


def strut(length, kind, movement=None, force=None, material=STEEL, joint=None, **member):
    """A pin-ended member whose top is moved, or loaded, along it."""
    action = (
        {"settlements": [{"node": "top", "movement": [0, 0, movement]}], "analysis": {"max_load_factor": 1}}
        if movement
        else {"loads": [{"node": "top", "force": [0, 0, force]}]}
    )
    return frame(
        {"foot": (0, 0, 0), "top": (0, 0, length)},
        {"foot-top": {"type": kind, "ends": ["j", "rigid"], **member}},
        {"foot": [*PINNED, "rz"], "top": PINNED if movement else ["ux", "uy"]},
        material,
        TUBE,
        joints={"j": joint or {}},
        **action,
    )


def causes(result):
    return [row["cause"] for row in result.summary["failures"]]


@pytest.mark.parametrize(("kind", "cause"), [("bar", "axial failure"), ("beam", "rupture")])
def test_a_tie_yields_hardens_and_breaks_at_its_ultimate_strain(kind, cause):
    result = falsework.analyse(strut(1000, kind, movement=150))
    force = result.arrays["supports/reaction"][:, 1, 2]
    assert causes(result) == [cause]
    assert result.summary["first_yield_load_factor"] * 150 == pytest.approx(1000 * FY / E, rel=0.01)
    assert result.summary["failures"][0]["load_factor"] * 150 == pytest.approx(1000 * EPS_U, rel=0.005)
    strain = 0.15 * result.arrays["load_factor"][: force.argmax() + 1]
    stress = np.minimum(E * strain, FY + HARDENING * (E * strain - FY))
    assert force[: len(stress)] == pytest.approx(stress * AREA, rel=0.003)
    assert force[-1] == pytest.approx(0, abs=1)
    to_break = 1000 * AREA * (FY**2 / (2 * E) + (FY + ULTIMATE) / 2 * (EPS_U - FY / E))
    assert result.arrays["energy/damage"][-1] == pytest.approx(to_break, rel=0.01)
    assert result.arrays["energy/fracture"][-1] == pytest.approx(1000 * AREA * ULTIMATE**2 / (2 * E), rel=0.02)
    assert result.summary["energy_residual"] < 0.01


@pytest.mark.parametrize("kind", ["bar", "beam"])
def test_a_loaded_tie_peaks_at_its_ultimate_strength(kind):
    model = falsework.load(strut(1000, kind, force=1), {"analysis.max_displacement": 500})
    summary = falsework.analyse(model).summary
    assert summary["status"] == "peak"
    assert summary["peak_load_factor"] == pytest.approx(ULTIMATE * AREA, rel=0.005)


@pytest.mark.parametrize("length", [800, 2400, 6000])
def test_a_bar_buckles_when_its_bow_first_brings_it_to_yield(length):
    """The Perry–Robertson condition, with the least bow of L / 1000."""
    force = falsework.analyse(strut(length, "bar", force=-1), "peak").summary["peak_load_factor"]
    euler = np.pi**2 * E * INERTIA / length**2
    loads = np.linspace(0, min(euler, FY * AREA), 100_000, endpoint=False)
    stress = loads / AREA + loads * length / 1000 / (1 - loads / euler) * 24.15 / INERTIA
    assert force == pytest.approx(np.interp(FY, stress, loads), rel=0.005)


def test_a_buckled_bar_softens_like_a_bowed_beam_and_then_fails():
    material = {"E": E, "fy": FY}
    paths = [
        falsework.trace(
            strut(2400, kind, force=-1, material=material, bow=[2.4, 0, 0]), method="arc-length", max_displacement=200
        )
        for kind in ("bar", "beam")
    ]
    bar, beam = (np.interp(30, -path.displacement("top")[:, 2], path.load_factor) for path in paths)
    assert bar < paths[0].load_factor.max() / 2
    assert bar == pytest.approx(beam, rel=0.15)
    result = falsework.analyse(strut(2400, "bar", movement=-60))
    assert causes(result) == ["axial failure"] and result.summary["energy_residual"] < 0.01
    assert result.arrays["parts/axial_force"][-1, 0] == 0


@pytest.mark.parametrize("kind", ["bar", "beam"])
@pytest.mark.parametrize("sense", [1, -1])
def test_a_hook_limits_its_member_and_takes_it_out(kind, sense):
    hook = {"axial": {"points": [[5, 2e4], [15, 2.8e4]]}}
    result = falsework.analyse(strut(1000, kind, movement=30 * sense, joint=hook))
    force = sense * result.arrays["supports/reaction"][:, 1, 2]
    assert force.max() == pytest.approx(2.8e4, rel=0.02)
    assert force[-1] == pytest.approx(0, abs=1)
    assert result.summary["failures"][0]["load_factor"] * 30 == pytest.approx(15 + 2.8e4 * 1000 / (E * AREA), rel=0.005)
    assert result.summary["energy_residual"] < 0.01


def test_a_section_in_bending_ruptures_when_its_outer_fibre_reaches_the_ultimate_strain():
    model = frame(
        {"root": (0, 0, 0), "tip": (100, 0, 0)},
        {"root-tip": {}},
        {"root": CLAMPED},
        STEEL,
        TUBE,
        loads=[{"node": "tip", "moment": [0, 3e6, 0]}],
    )
    path = falsework.trace(model, 2)
    assert path.status == "failure" and "'root-tip' ruptured" in path.ended_by
    assert path.rotation("tip")[-1, 1] == pytest.approx(100 * EPS_U / 24.15, rel=1e-3)


@pytest.mark.parametrize("where", ["joint", "support"])
def test_a_broken_joint_keeps_no_moment_and_the_frame_carries_on(where):
    law = {"points": [[0.002, 2e5]]}
    model = frame(
        {"a": (0, 0, 0), "b": (1000, 0, 0), "c": (2000, 0, 0)},
        {"a-b": {"ends": ["j" if where == "joint" else "rigid", "rigid"]}, "b-c": {}},
        {
            "a": CLAMPED if where == "joint" else {"fix": [*PINNED, "rx", "rz"], "springs": {"ry": law}},
            "c": ["uy", "uz"],
        },
        {"E": E},
        TUBE,
        joints={"j": {"bend": law}},
        loads=[{"node": "b", "force": [0, 0, -1500]}],
        analysis={"max_load_factor": 1},
    )
    result = falsework.analyse(model)
    moment = np.abs(result.arrays["supports/reaction"][:, 0, 4])
    assert result.summary["status"] == "survived" and causes(result) == ["end of its law"]
    assert moment[-1] == pytest.approx(0, abs=1)
    assert result.displacement("b")[2] == pytest.approx(-1500 * 2000**3 / (48 * E * INERTIA), rel=2e-3)
    assert result.summary["D_1st"] == pytest.approx(result.arrays["energy/damage"][-1])
    assert result.summary["D_1st"] >= 0.002 * 2e5 / 2
    assert result.summary["energy_residual"] < 0.01
