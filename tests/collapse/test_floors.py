"""Hardening hinges, columns that grow longer, and the floor mechanism."""

import numpy as np
import pytest

import falsework
from falsework.collapse import column_capacity
from validation.benchmarks.frames import CLAMPED, frame

E, FY, EPS_U, DIAMETER = 2e5, 355.0, 0.15, 30.0
STEEL, ROD = {"E": E, "fy": FY, "eps_u": EPS_U}, {"shape": "rod", "diameter": DIAMETER}
ONE_COLUMN = 2 * FY * DIAMETER**3 / 6 * (EPS_U + FY / E)
JOINT = {"bend": {"points": [[0.005, 2e4], [0.02, 2e4]]}}
TO_BREAK_A_JOINT = 2e4 * (0.005 / 2 + 0.015)


def test_hardening_adds_what_a_fibre_section_gains_up_to_its_ultimate_strain():
    height = np.linspace(-1, 1, 2001)
    areas = 2 * np.sqrt(1 - height**2) * 1e-3 * (DIAMETER / 2) ** 2

    def work(rotation, hardening):
        turned = np.linspace(0, rotation, 500)
        strain = np.outer(np.maximum(turned - FY / E, 0), np.abs(height))
        gain = hardening * np.maximum(E * strain - FY, 0) @ (areas * np.abs(height) * DIAMETER / 2)
        return np.trapezoid(gain, turned)

    middle = EPS_U + FY / E
    gained = column_capacity(0.0, EPS_U, FY / E, hardening=0.01 * E * np.pi * DIAMETER**3 / 32)
    assert gained == pytest.approx(work(middle, 0.01) + 2 * work(middle / 2, 0.01), rel=0.03)
    model = falsework.load(leg(), {"materials.m.hardening": 0.01, "collapse.hardening": True, "analysis.max_steps": 99})
    assert falsework.analyse(model).summary["D_c"] == pytest.approx(2 * (ONE_COLUMN + gained))


def leg(**more):
    """Two lifts of 600 and 400 mm, with a ledger on each side of the node between them."""
    ledger = {"role": "beam", "level": 2, "ends": ["j", "rigid"]}
    return frame(
        {"foot": (0, 0, 0), "mid": (0, 0, 600), "top": (0, 0, 1000), "east": (500, 0, 600), "west": (-500, 0, 600)},
        {
            "foot-mid": {"role": "column", "level": 2},
            "top-mid": {"role": "column", "level": 1, "bow": [4, 0, 0]},
            "mid-east": ledger,
            "mid-west": ledger,
        },
        {"foot": CLAMPED, "top": CLAMPED, "east": ["uz"], "west": ["uz"]},
        STEEL,
        ROD,
        plane="xz",
        joints={"j": JOINT},
        **{"analysis": {"max_load_factor": 1}} | more,
    )


def sinking(**depths):
    return [{"node": node, "movement": [0, 0, -depth]} for node, depth in depths.items()]


def test_two_lifts_become_one_column_once_every_joint_between_them_has_failed():
    one = falsework.analyse(leg(settlements=sinking(east=20)))
    both = falsework.analyse(leg(settlements=sinking(east=20, west=15), collapse={"floor": "none"}))
    assert [len(result.summary["failures"]) for result in (one, both)] == [1, 2]
    assert one.arrays["levels/capacity"][-1] == pytest.approx([ONE_COLUMN] * 2, rel=1e-3)
    assert both.arrays["levels/capacity"][-1] == pytest.approx([0.4 * ONE_COLUMN, 0.6 * ONE_COLUMN], rel=1e-3)
    assert both.summary["status"] == "survived"
    assert both.arrays["energy/damage"][-1] == pytest.approx(2 * TO_BREAK_A_JOINT, rel=0.03)
    assert both.arrays["levels/internal"][-1, 1] == pytest.approx(0, abs=0.01 * TO_BREAK_A_JOINT)


def test_the_longer_column_fails_whole_at_its_third_hinge():
    model = leg(settlements=sinking(top=8), events=[{"remove": ["mid-east", "mid-west"]}])
    result = falsework.analyse(model)
    hinged = [row for row in result.summary["failures"] if row["cause"] == "third hinge"]
    assert {row["id"] for row in hinged} == {"foot-mid", "top-mid"} and hinged[0]["time"] == hinged[1]["time"]
    assert result.hinges["member"].value_counts().max() < 3


def test_a_level_falls_with_its_last_joint():
    summary = falsework.analyse(leg(settlements=sinking(east=20, west=15))).summary
    assert (summary["status"], summary["collapse_level"], len(summary["failures"])) == ("collapsed", 2, 2)


def test_by_energy_the_floor_holds_what_would_break_its_joints():
    arrays = falsework.analyse(leg(settlements=sinking(east=1), collapse={"floor": "energy"})).arrays
    assert arrays["levels/capacity"][-1] == pytest.approx([ONE_COLUMN, 2 * TO_BREAK_A_JOINT], rel=1e-3)
