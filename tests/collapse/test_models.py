"""The method on real analyses: hinges, capacities, falls, and each of its options."""

from functools import cache

import numpy as np
import pytest

import falsework
from validation.benchmarks.frames import CLAMPED, PINNED, frame

E, FY, EPS_U = 2e5, 355.0, 0.15
STEEL = {"E": E, "fy": FY, "eps_u": EPS_U, "hardening": 0.002}
GUIDED = ["ux", "uy", "rx", "ry", "rz"]
UPPER = 20.0  # mm, the diameter of the upper rod


def capacity(diameter):
    return 2 * FY * diameter**3 / 6 * (EPS_U + FY / E)


@cache
def stack(lower=30.0, **rules):
    """Two rods, one on the other, both held against turning. The upper one is bowed."""
    rules = {key: dict(value) if key == "weights" else value for key, value in rules.items()}
    model = frame(
        {"top": (0, 0, 1200), "floor": (0, 0, 200), "foot": (0, 0, 0)},
        {
            "floor-top": {"role": "column", "level": 1, "bow": [5, 0, 0]},
            "foot-floor": {"role": "column", "level": 2, "section": "lower"},
        },
        {"top": GUIDED, "floor": GUIDED, "foot": CLAMPED},
        STEEL,
        {"shape": "rod", "diameter": UPPER},
        sections={"lower": {"material": "m", "shape": "rod", "diameter": lower}},
        loads=[{"node": "top", "force": [0, 0, -1000]}],
        collapse=rules,
    )
    return falsework.analyse(model)


def test_a_complete_collapse():
    result = stack()
    summary, arrays = result.summary, result.arrays
    assert (summary["status"], summary["collapse_level"], summary["arrested_at"]) == ("collapsed", 1, None)
    assert summary["D_c"] == pytest.approx(capacity(UPPER) + capacity(30))
    assert summary["fall_energy"] == pytest.approx(summary["peak_load_factor"] * 1000 * 1000)
    assert arrays["energy/damage"][-2] <= summary["D_uc"] <= arrays["energy/damage"][-1]
    assert (summary["D_1st"], summary["n_total"], summary["F_R"]) == (0, 2, 1)
    assert summary["I_R"] == pytest.approx(summary["D_uc"] / summary["D_c"])
    assert summary["I_R_alpha"] == pytest.approx(summary["I_R"] * summary["n_uc"] / 2)
    assert summary["energy_residual"] < 0.01


def test_a_strong_lower_level_arrests_the_fall_and_there_is_no_index():
    summary = stack(150.0).summary
    assert capacity(150) > summary["peak_total_load"] * 1000
    assert (summary["collapse_level"], summary["arrested_at"]) == (1, 2)
    assert summary["status"] not in ("collapsed", "solver_failed")
    assert summary["I_R"] is None and summary["D_uc"] is None


def test_capacity_falls_with_axial_force_along_the_interaction_curve():
    arrays = stack().arrays
    step = arrays["load_factor"].argmax()
    force, area = 1000 * arrays["load_factor"][step], np.pi * 30**2 / 4
    angle = np.linspace(0, np.pi / 2, 2000)
    share = np.interp(force / (FY * area), (2 * angle + np.sin(2 * angle)) / np.pi, np.cos(angle) ** 3)
    rotation = 1 - 2 * force / (E * area) / (EPS_U + FY / E)
    assert arrays["levels/capacity"][0] == pytest.approx([capacity(UPPER), capacity(30)])
    assert arrays["levels/capacity"][step, 1] == pytest.approx(capacity(30) * share * rotation, rel=1e-3)
    plain = stack(moment="plastic").arrays["levels/capacity"][step, 1]
    assert plain == pytest.approx(capacity(30) * rotation, rel=1e-3)


def test_a_damage_limit_takes_the_place_of_collapse():
    limit = stack().summary["D_uc"] / 30
    summary = stack(damage_limit=limit).summary
    assert (summary["status"], summary["ended_by"]) == ("collapsed", "the damage limit")
    assert summary["D_uc"] == pytest.approx(limit)
    assert summary["I_R"] == pytest.approx(stack().summary["I_R"] / 30)


def test_weights_go_by_id_and_then_by_type():
    plain = stack().summary
    assert plain["I_R_weighted"] == plain["I_R"]
    for weights, share in [({"column": 0.5}, 0.5), ({"foot-floor": 0}, 1), ({"column": 0, "floor-top": 0.25}, 0.25)]:
        summary = stack(weights=tuple(weights.items())).summary
        assert summary["I_R_weighted"] == pytest.approx(share * plain["I_R"], rel=1e-4)
        assert summary["I_R"] == plain["I_R"]
    with pytest.raises(falsework.InputError, match=r"collapse\.weights"):
        stack(weights=(("colum", 1),))


def ties(**rules):
    """A post, and two ties that break one after the other while it stands. They take 5000 and 1750 N·mm."""
    return falsework.analyse(
        frame(
            {"foot": (0, 0, 0), "top": (0, 0, 1000), "near": (1000, 0, 1000), "far": (-1000, 0, 1000)},
            {
                "foot-top": {"role": "column", "level": 1},
                "top-near": {"role": "brace", "level": 1, "type": "bar", "ends": ["brittle", "rigid"]},
                "top-far": {"role": "brace", "level": 1, "type": "bar", "ends": ["ductile", "rigid"]},
            },
            {"foot": CLAMPED, "near": PINNED, "far": PINNED},
            STEEL,
            {"shape": "rod", "diameter": 100},
            joints={
                "brittle": {"axial": {"points": [[1, 1e4]]}},
                "ductile": {"axial": {"points": [[0.5, 1e3], [2, 1e3]]}},
            },
            loads=[{"node": "top", "force": [1.3e4, 0, 0]}],
            analysis={"max_load_factor": 1.2},
            collapse=rules,
        )
    )


def test_the_first_failure_is_first_yield_or_the_first_failed_element():
    by_yield, by_element = ties().summary, ties(first_failure="element").summary
    assert [row["id"] for row in by_yield["failures"]] == ["top-near", "top-far"]
    assert (by_yield["status"], by_yield["I_R"], by_yield["D_1st"]) == ("survived", None, 0)
    assert by_element["D_1st"] == pytest.approx(5000 + 500, rel=0.01)
    assert by_yield["F_R"] == pytest.approx((5000 + 1750) / capacity(100), rel=0.02)
    assert by_element["F_R"] == pytest.approx(1250 / (capacity(100) - 5500), rel=0.06)


def test_fragility_alpha_is_the_share_of_failed_elements():
    assert ties(fragility_alpha=True).summary["F_R"] == pytest.approx(ties().summary["F_R"] * 2 / 3)


def test_collapse_energy_over_all_elements_adds_the_ties():
    assert ties().summary["D_c"] == pytest.approx(capacity(100))
    assert ties(collapse_energy="elements").summary["D_c"] - capacity(100) == pytest.approx(5000 + 1750, rel=0.01)


def crushed(foot, top, refine=1):
    return falsework.analyse(
        frame(
            {"foot": (0, 0, 0), "top": (0, 0, 1500)},
            {"foot-top": {"role": "column", "level": 1, "bow": [15, 0, 0]}},
            {"foot": foot, "top": top},
            {"E": E, "fy": FY, "hardening": 0.002},
            {"shape": "tube", "diameter": 48.3, "thickness": 4},
            settlements=[{"node": "top", "movement": [0, 0, -60]}],
            analysis={"max_load_factor": 1, "refine": refine},
        )
    )


@pytest.mark.parametrize("refine", [1, 2])
def test_a_clamped_column_fails_at_its_third_hinge_and_stays_in_the_model(refine):
    result = crushed(CLAMPED, CLAMPED, refine)
    (failure,), arrays = result.summary["failures"], result.arrays
    assert sorted(result.hinges["position"]) == pytest.approx([0, 0.5, 1], abs=0.07)
    assert (failure["cause"], failure["time"]) == ("third hinge", result.hinges["time"].max())
    assert arrays["parts/axial_force"][-1, 0] < 0 and arrays["energy/fracture"][-1] == 0
    assert arrays["levels/internal"][-1, 0] < 1  # what is left is the supports'
    assert arrays["energy/damage"][-1] == pytest.approx(arrays["energy/external_work"][-1], rel=0.01)


@pytest.mark.parametrize(("foot", "hinges"), [([*PINNED, "rz"], 1), (CLAMPED, 2)])
def test_a_column_with_a_pin_has_too_few_hinges_to_fail(foot, hinges):
    result = crushed(foot, PINNED)
    assert len(result.hinges) == hinges and result.summary["failures"] == []


@pytest.mark.parametrize("changes", [{}, {"geometry.bracing": "none"}, {"deck.restraint": "held"}], ids=str)
def test_a_towers_damage_never_falls_and_is_never_more_than_the_work_done(changes):
    result = falsework.analyse(falsework.load("A2", {"geometry.bays_x": [1800], "geometry.bays_y": [1800]} | changes))
    history, arrays = result.history, result.arrays
    assert result.summary["status"] == "collapsed" and result.summary["energy_residual"] < 0.01
    for name in ("damage", "plastic", "fragility"):
        assert (np.diff(history[name]) >= 0).all()
    assert history["damage"].to_numpy() == pytest.approx((history["plastic"] + history["released"]).to_numpy())
    assert (history["damage"] <= history["external_work"]).all()
    assert arrays["levels/plastic"].sum(axis=1) == pytest.approx(arrays["energy/plastic"])


def test_the_papers_element_count():
    assert falsework.analyse(falsework.load("A2", {"analysis.max_steps": 1})).summary["n_total"] == 200
