"""A peak is a load that was carried at rest, and a sound model runs."""

from itertools import pairwise

import numpy as np
import pytest

import falsework
from falsework.model.interaction import round_interaction
from validation.benchmarks.frames import CLAMPED, PINNED, frame, general
from validation.static_limits import compare

E, FY = 2.1e5, 355.0
STEEL, TUBE = {"E": E, "fy": FY}, {"shape": "tube", "diameter": 48.3, "thickness": 3.2}
EI, PLASTIC_MOMENT = E * np.pi * (48.3**4 - 41.9**4) / 64, FY * (48.3**3 - 41.9**3) / 6


def run(model, **analysis):
    return falsework.analyse(
        falsework.load(model, {f"analysis.{key}": value for key, value in analysis.items()})
    ).summary


def pressed(nodes, supports, members=None, **more):
    """Members through the nodes in turn, with 1 N down on the last."""
    chain = {f"{a}-{b}": {} for a, b in pairwise(nodes)} | (members or {})
    return frame(nodes, chain, supports, STEEL, TUBE, loads=[{"node": [*nodes][-1], "force": [0, 0, -1]}], **more)


def strut(**member):
    nodes, supports = {"foot": (0, 0, 0), "top": (0, 0, 2000)}, {"foot": [*PINNED, "rz"], "top": ["ux", "uy"]}
    return pressed(nodes, supports, {"foot-top": member})


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 8, 9, 123, 153])
def test_a_random_models_peak_is_its_static_limit(seed):
    assert compare(seed).fault is None


@pytest.mark.parametrize(("seconds", "overload"), [(10, 1.47), (1, 1.03), (0.01, 1.47)])
def test_a_history_cannot_take_a_straight_strut_past_its_euler_load(seconds, overload):
    euler = np.pi**2 * EI / 2000**2
    summary = run(strut(), history=[(0, 0), (seconds, overload * euler)])
    assert summary["status"] == "peak"
    assert 0.97 * euler < summary["peak_load_factor"] < 1.002 * euler
    assert run(strut(), history=[(0, 0), (1, 0.98 * euler)])["status"] == "survived"


@pytest.mark.parametrize("analysis", [{}, {"ramp_time": 0.1}, {"damping": 100}], ids=str)
def test_a_heavy_mass_does_not_raise_the_peak(analysis):
    post = pressed({"foot": (0, 0, 0), "top": (0, 0, 3000)}, {"foot": CLAMPED})
    summary = run(falsework.load(post, {"nodes.top.mass": 1e5}), **analysis)
    assert summary["peak_load_factor"] == pytest.approx(np.pi**2 * EI / 6000**2, rel=0.005)


@pytest.mark.parametrize("analysis", [{}, {"max_load_factor": 100}], ids=str)
@pytest.mark.parametrize("load", ["spread", "moment"])
def test_the_load_does_not_outlive_the_member_that_carries_it(load, analysis):
    rows = {
        "spread": {"member_loads": [{"member": "top-tip", "force": [0, 0, -2 * PLASTIC_MOMENT / 1000**2]}]},
        "moment": {"loads": [{"node": "tip", "moment": [0, PLASTIC_MOMENT, 0]}]},
    }
    bracket = frame(
        {"foot": (0, 0, 0), "top": (0, 0, 1000), "tip": (1000, 0, 1000)},
        {"foot-top": {"section": "stout"}, "top-tip": {}},
        {"foot": CLAMPED},
        STEEL | {"eps_u": 0.004},
        TUBE,
        sections={"stout": {"material": "m", "shape": "rod", "diameter": 100}},
        **rows[load],
    )
    summary = run(bracket, **analysis)
    assert summary["status"] == "peak" and "the loss of" in summary["ended_by"]
    assert 0.9 < summary["peak_load_factor"] <= 1


@pytest.mark.parametrize("analysis", [{}, {"max_load_factor": 3}, {"history": [(0, 0), (1000, 3)]}], ids=str)
def test_a_beam_that_has_folded_is_not_loaded_on_as_a_rope(analysis):
    load = {"member": "root-prop", "force": [0, 0, -11.657 * PLASTIC_MOMENT / 2000**2]}
    nodes, supports = {"root": (0, 0, 0), "prop": (2000, 0, 0)}, {"root": CLAMPED, "prop": ["uz"]}
    summary = run(frame(nodes, {"root-prop": {}}, supports, STEEL, TUBE, plane="xz", member_loads=[load]), **analysis)
    assert summary["status"] == "peak" and summary["peak_load_factor"] == pytest.approx(1.02, abs=0.03)


def test_a_blow_low_on_a_post_does_not_fall_on_the_level_above():
    model = frame(
        {"foot": (0, 0, 0), "mid": (0, 0, 1500), "top": (0, 0, 3000)},
        {"foot-mid": {"role": "column", "level": 2, "section": "stout"}, "mid-top": {"role": "column", "level": 1}},
        {"foot": CLAMPED, "top": ["ux"]},
        STEEL | {"eps_u": 0.02},
        TUBE,
        sections={"stout": {"material": "m", "shape": "tube", "diameter": 219.1, "thickness": 8}},
        plane="xz",
        events=[{"impact": {"node": "mid", "mass": 400, "velocity": [1000, 0, 0]}}],
        analysis={"damping": 30},
    )
    result = falsework.analyse(model)
    assert result.summary["status"] == "survived"
    assert result.arrays["levels/kinetic"][:, 1].max() > result.arrays["levels/capacity"][0, 0]
    assert not result.arrays["levels/kinetic_above"][:, 0].any()


def crushed_rod(divisions, hardening):
    return frame(
        {"foot": (0, 0, 0), "top": (0, 0, 600)},
        {"foot-top": {"bow": [1, 0, 0], "divisions": divisions, "role": "column"}},
        {"foot": CLAMPED, "top": CLAMPED},
        {"E": 2e5, "fy": 430, "eps_u": 0.19, "hardening": hardening},
        {"shape": "rod", "diameter": 36},
        settlements=[{"node": "top", "movement": [0, 0, -1]}],
        analysis={"max_load_factor": 60},
    )


@pytest.mark.parametrize("hardening", [0, 0.005])
def test_rupture_does_not_hang_on_the_mesh_and_is_listed_after_a_third_hinge(hardening):
    runs = [run(crushed_rod(divisions, hardening))["failures"] for divisions in (4, 8, 16)]
    assert all([row["cause"] for row in rows] == ["third hinge", "rupture"] for rows in runs)
    shortenings = [rows[1]["load_factor"] for rows in runs]
    assert max(shortenings) < 1.15 * min(shortenings)


def test_a_hinge_ruptures_once_it_has_turned_by_the_ultimate_strain_over_one_diameter():
    model = frame(
        {"root": (0, 0, 0), "tip": (1000, 0, 0)},
        {"root-tip": {}},
        {"root": CLAMPED, "tip": ["uz"]},
        STEEL | {"eps_u": 0.1},
        TUBE,
        plane="xz",
        settlements=[{"node": "tip", "movement": [0, 0, -1]}],
    )
    elastic = PLASTIC_MOMENT * 1000**2 / (3 * EI)
    turned = np.arcsin((run(model, max_load_factor=300)["failures"][0]["load_factor"] - elastic) / 1000)
    assert turned == pytest.approx(2 * (0.1 - FY / E), rel=0.03)


RIGID_LINK = {"link": {"material": "elastic", **general(1e6, 1e10)}}
SOUND_POSTS = {
    "short offset": (pressed({"a": (0, 0, 0), "b": (0, 0, 3000), "c": (1, 0, 3000)}, {"a": CLAMPED}), np.pi / 2),
    "long chain": (pressed({f"n{i}": (0, 0, 10 * i) for i in range(301)}, {"n0": CLAMPED}), np.pi / 2),
    "stiff link": (
        pressed(
            {"a": (0, 0, 0), "b": (0, 0, 3000), "c": (0, 0, 3100)},
            {"a": CLAMPED},
            {"b-c": {"section": "link"}},
            sections=RIGID_LINK,
            materials={"elastic": {"E": E}},
        ),
        1.5202,  # kL tan kL = 3000 / 100
    ),
}


@pytest.mark.parametrize("kind", SOUND_POSTS)
def test_a_badly_conditioned_post_buckles_at_its_critical_load(kind):
    model, kL = SOUND_POSTS[kind]
    assert falsework.buckling(model).load_factor == pytest.approx(kL**2 * EI / 3000**2, rel=1e-3)
    assert run(model)["peak_load_factor"] == pytest.approx(kL**2 * EI / 3000**2, rel=0.01)


@pytest.mark.parametrize(("divisions", "refine"), [(1, 1), (None, 8)])
def test_a_bowed_strut_peaks_alike_on_any_mesh(divisions, refine):
    """54.7 kN is OpenSees's answer with 32 fibre elements."""
    assert run(strut(bow=[2, 0, 0], divisions=divisions), refine=refine)["peak_load_factor"] == pytest.approx(
        54.7e3, rel=0.01
    )


def test_a_simple_beam_follows_a_sinking_support_without_stress():
    nodes, sinking = {"a": (0, 0, 0), "b": (3000, 0, 0)}, [{"node": "b", "movement": [0, 0, -20]}]
    model = frame(nodes, {"a-b": {}}, {"a": PINNED, "b": ["uz"]}, STEEL, TUBE, plane="xz", settlements=sinking)
    summary = run(model, max_load_factor=1)
    assert (summary["status"], summary["warnings"]) == ("survived", []) and summary["steps"] < 20


def test_a_deep_flat_tips_sideways_under_end_moments():
    model = frame(
        {"a": (0, 0, 0), "b": (3000, 0, 0)},
        {"a-b": {}},
        {"a": [*PINNED, "rx"], "b": ["uy", "uz", "rx"]},
        STEEL,
        {"shape": "rectangle", "width": 10, "depth": 200},
        loads=[{"node": "a", "moment": [0, 1, 0]}, {"node": "b", "moment": [0, -1, 0]}],
    )
    assert run(model)["peak_load_factor"] == pytest.approx(np.pi / 3000 * E * np.sqrt(16667 * 64567 / 2.6), rel=0.03)


def tripod(**member):
    feet = {"a": (2000, 0, 0), "b": (-1000, 1732.05, 0), "c": (-1000, -1732.05, 0)}
    joints = {"pin": {"bend": "free"}, "ball": {"bend": "free", "torsion": "free"}}
    legs, loads = {f"{foot}-top": member for foot in feet}, [{"node": "top", "force": [0, 0, -1]}]
    return frame(
        feet | {"top": (0, 0, 1500)}, legs, dict.fromkeys(feet, PINNED), STEEL, TUBE, joints=joints, loads=loads
    )


@pytest.mark.parametrize("member", [{"ends": ["pin", "pin"]}, {"ends": ["ball", "ball"]}, {"type": "bar"}], ids=str)
def test_a_space_truss_buckles_at_its_legs_euler_load(member):
    critical = 3 * 0.6 * np.pi**2 * EI / 2500**2
    assert falsework.buckling(tripod(**member)).load_factor == pytest.approx(critical, rel=2e-3)
    assert 0.9 * critical < run(tripod(**member))["peak_load_factor"] < 1.002 * critical


def test_pins_do_not_hide_a_space_truss_that_can_fall():
    with pytest.raises(falsework.MechanismError):
        falsework.buckling(
            falsework.load(
                tripod(ends=["pin", "pin"]), {"supports": [{"node": "a", "fix": PINNED}, {"node": "b", "fix": PINNED}]}
            )
        )


def test_the_interaction_is_finite_for_any_wall():
    for bore in [1 - 3.8699775359228656 / 24.15, *np.random.default_rng(0).uniform(0.5, 0.99, 3000)]:
        assert np.isfinite(round_interaction(bore)).all()


def test_a_target_just_beyond_the_finest_step_is_not_tried_for_ever():
    model = strut(bow=[2, 0, 0])
    peak = run(model)["peak_load_factor"]
    for beyond in (1.00203, 1.00206, 1.00209):
        assert run(model, max_load_factor=beyond * peak)["status"] == "peak"


def test_a_post_under_its_own_spread_load_buckles_at_greenhills_load():
    ends, along = {"foot": (0, 0, 0), "top": (0, 0, 3000)}, [{"member": "foot-top", "force": [0, 0, -1]}]
    summary = run(frame(ends, {"foot-top": {}}, {"foot": CLAMPED}, {"E": E}, TUBE, member_loads=along), max_steps=300)
    assert summary["peak_load_factor"] == pytest.approx(7.837 * EI / 3000**3, rel=0.01)


def test_free_expansion_is_no_snap_through():
    hot = [{"member": "foot-top", "change": 800, "constant": True}]
    summary = run(pressed({"foot": (0, 0, 0), "top": (0, 0, 3000)}, {"foot": CLAMPED}, temperatures=hot))
    assert summary["peak_load_factor"] == pytest.approx(np.pi**2 * EI / 6000**2, rel=0.02)


def test_a_mechanisms_peak_is_its_plateau_and_a_load_beyond_it_draws_a_warning():
    """Under a load from +w to −w, the largest moment of a simple beam is w L² / (36 √3)."""
    ends, supports = {"a": (0, 0, 0), "b": (2000, 0, 0)}, {"a": [*PINNED, "rx"], "b": ["uy", "uz"]}
    loads = [{"member": "a-b", "force": [0, 0, 1], "end_force": [0, 0, -1]}]
    model = frame(ends, {"a-b": {}}, supports, STEEL, TUBE, member_loads=loads)
    collapse = 36 * np.sqrt(3) * PLASTIC_MOMENT / 2000**2
    assert run(model)["peak_load_factor"] == pytest.approx(collapse, rel=0.01)
    assert any("mechanism" in warning for warning in run(model, max_load_factor=1.05 * collapse)["warnings"])
    assert not run(model, max_load_factor=0.98 * collapse)["warnings"]


def test_a_panel_whose_only_wire_is_slack_does_not_survive_by_hanging():
    corners = {"a": (0, 0, 0), "b": (0, 0, 3000), "c": (3000, 0, 3000), "d": (3000, 0, 0)}
    bars = {name: {"type": "bar"} for name in ("a-b", "b-c", "d-c")} | {"d-b": {"type": "bar", "tension_only": True}}
    push = [{"node": "b", "force": [1000, 0, 0]}]
    panel = frame(corners, bars, dict.fromkeys("ad", PINNED), STEEL, TUBE, loads=push, plane="xz")
    assert run(panel, max_load_factor=1)["status"] == "peak"
