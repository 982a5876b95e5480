"""A support that holds its node along a direction of its own."""

import pytest

import falsework
from falsework.solver.whole_frame import ElasticFrame

NORMAL = (-1, 0, 2)


def beam(**tables):
    """A beam of 3 m, pinned at one end, whose other end rolls on a slope of 1 in 2."""
    return falsework.Frame(
        plane="xz",
        self_weight=False,
        materials={"steel": {"E": 200_000}},
        sections={"bar": {"material": "steel", "shape": "rectangle", "width": 80, "depth": 200}},
        nodes=[{"id": name, "at": [x, 0, 0]} for name, x in (("pin", 0), ("load", 1000), ("roller", 3000))],
        members=[
            {"id": "-".join(ends), "nodes": ends, "section": "bar"} for ends in (["pin", "load"], ["load", "roller"])
        ],
        supports=[{"node": "pin", "fix": ["ux", "uz"]}, {"node": "roller", "fix_along": [NORMAL]}],
        analysis={"max_load_factor": 1},
        **tables,
    )


def test_the_reaction_is_normal_to_the_slope():
    summary = falsework.analyse(beam(loads=[{"node": "load", "force": [0, 0, -900]}])).summary
    assert summary["reactions"]["roller"] == pytest.approx([-150, 0, 300], rel=1e-3)
    assert summary["reactions"]["pin"] == pytest.approx([150, 0, 600], rel=1e-3)
    assert summary["warnings"] == []


def test_the_node_follows_a_slope_that_moves():
    result = falsework.analyse(beam(settlements=[{"node": "roller", "movement": [2, 0, -3]}]))
    assert result.displacement("roller") == pytest.approx([0, 0, -4], abs=0.01)
    assert result.summary["warnings"] == []


def test_a_direction_of_no_length_is_refused():
    with pytest.raises(ValueError, match="fix_along"):
        falsework.Support(node="roller", fix_along=[(0, 0, 0)])


def test_an_action_that_a_skew_support_swallows_is_named():
    held = beam(loads=[{"node": "roller", "force": NORMAL}, {"node": "load", "force": [0, 0, -1]}])
    assert any("straight into the support" in warning for warning in falsework.analyse(held).summary["warnings"])
    slid = falsework.load(held, {"settlements": [{"node": "roller", "movement": [2, 0, 1]}]})
    assert any("across fix_along" in warning for warning in falsework.analyse(slid).summary["warnings"])


def test_the_first_order_measures_refuse_a_skew_support():
    with pytest.raises(falsework.InputError, match="fix_along at node 'roller'"):
        ElasticFrame(beam(loads=[{"node": "load", "force": [0, 0, -1]}]))
