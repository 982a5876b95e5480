"""Play and lift-off."""

import numpy as np
import pytest

import falsework
from validation.benchmarks.frames import CLAMPED, frame, general

HEIGHT, PLAY, STIFFNESS = 1000.0, 0.02, 8e7


def post(foot, loads, joint=None, **analysis):
    return frame(
        {"foot": (0, 0, 0), "top": (0, 0, HEIGHT)},
        {"foot-top": {"ends": ["j", "rigid"]}},
        {"foot": foot},
        {"E": 2e5},
        general(500, 1e9),
        joints={"j": joint or {}},
        loads=[{"node": "top", **load} for load in loads],
        monitor={"node": "top", "dof": "ux"},
        analysis=analysis,
    )


@pytest.mark.parametrize("nudge", [0, 1e-6])
@pytest.mark.parametrize("where", ["joint", "support", "baseplate"])
def test_a_post_inside_its_play_falls_against_the_stop_and_stands(where, nudge):
    law = {"stiffness": STIFFNESS, "looseness": PLAY}
    foot = {
        "joint": CLAMPED,
        "support": {"fix": ["ux", "uy", "uz", "rz"], "springs": {"bend": law}},
        "baseplate": {"fix": ["ux", "uy", "rz"], "baseplate": law | {"eccentricity": 100}},
    }[where]
    loads = [{"force": [nudge * 1e4, 0, -1e4]}]
    result = falsework.analyse(post(foot, loads, {"bend": law} if where == "joint" else None, max_load_factor=1))
    assert result.summary["status"] == "survived"
    assert result.summary["energy_residual"] < 0.01
    lean = PLAY / (1 - 1e4 * HEIGHT / STIFFNESS)
    assert np.hypot(*result.displacement("top")[:2]) == pytest.approx(lean * HEIGHT, rel=2e-3)


def test_a_base_lifts_off_and_lands_again_without_tension():
    """Once the pull passes the weight it lifts the plate, and a soft spring takes the rest."""
    model = frame(
        {"foot": (0, 0, 0), "top": (0, 0, HEIGHT)},
        {"foot-top": {}},
        {
            "foot": {"fix": ["ux", "uy", "rz"], "baseplate": {"stiffness": 1e8, "eccentricity": 30}},
            "top": {"fix": ["ux", "uy"], "springs": {"uz": 100}},
        },
        {"E": 2e5},
        general(500, 1e5),
        loads=[{"node": "top", "force": [0, 0, -1000], "constant": True}, {"node": "top", "force": [0, 0, 2000]}],
        monitor={"node": "foot", "dof": "uz"},
        analysis={"history": [(0, 0), (20, 1), (40, 0), (50, 0)]},
    )
    result = falsework.analyse(model)
    bearing, rise = result.arrays["supports/reaction"][:, 0, 2], result.arrays["monitor"]
    assert result.summary["status"] == "survived" and result.summary["energy_residual"] < 0.01
    assert rise.max() == pytest.approx(1000 / 100, rel=0.01)
    assert bearing.min() == 0 and not bearing[rise > 0].any()
    assert bearing[-1] == pytest.approx(1000, rel=0.01)
    landing = result.arrays["time"][1:][np.diff(rise > 0)][1:]  # it may bounce, but not for long
    assert landing == pytest.approx(30, abs=0.5)


def test_a_plate_rocks_at_its_axial_force_times_its_eccentricity():
    foot = {"fix": ["ux", "uy", "rz"], "baseplate": {"stiffness": 1e8, "eccentricity": 30}}
    model = post(foot, [{"force": [0, 0, -1e4], "constant": True}, {"force": [1, 0, 0]}])
    tipping = 1e4 * 30 * (1 - 1e4 * HEIGHT / 1e8) / HEIGHT  # less the weight's own lever
    assert falsework.analyse(model, "peak").summary["peak_load_factor"] == pytest.approx(tipping, rel=0.01)
