"""Warnings for a structure that swings away or is loaded about the wrong axis, and none for one that only moves."""

import math

import pytest

import falsework
from tests.results.test_validity import ELASTIC, STEEL, TUBE, said
from validation.benchmarks.frames import frame, general

SPAN = {"a": (0, 0, 0), "b": (2000, 0, 0)}
SIMPLE = {"a": ["ux", "uy", "uz", "rx"], "b": ["uy", "uz"]}


def warnings(model):
    return falsework.analyse(model).summary["warnings"]


def pole(last):
    """A stiff pole that leans on a spring. It stands at the angle θ under k (θ − θ₀) / (L sin θ)."""
    nodes = {"foot": (0, 0, 0), "top": (3000 * math.sin(0.1), 0, 3000 * math.cos(0.1))}
    foot = {"fix": ["ux", "uz"], "springs": {"ry": 3e6}}
    more = {"plane": "xz", "loads": [{"node": "top", "force": [0, 0, -1000]}], "analysis": {"max_load_factor": last}}
    return frame(nodes, {"foot-top": {}}, {"foot": foot}, ELASTIC, general(1e4, 1e8), **more)


def test_a_pole_that_swings_down_is_named():
    factor = math.pi / 4 / math.sin(math.pi / 4 + 0.1)
    assert said(warnings(pole(3)), "'foot-top'", "swung") == pytest.approx(factor, rel=0.01)
    assert warnings(pole(0.9 * factor)) == []


def plank(force, **resistance):
    section, loads = {"shape": "rectangle", "width": 40, "depth": 80}, [{"member": "a-b", "force": force}]
    more = {"member_loads": loads, "analysis": {"max_load_factor": 3}}
    return frame(SPAN, {"a-b": resistance}, SIMPLE, ELASTIC, section, **more)


def test_a_stated_moment_passed_about_the_other_axis_is_named():
    """Half as wide as it is deep, it has the same stress under half the moment."""
    assert said(warnings(plank([0, 1, 0], moment_resistance=1e6)), "local y") == pytest.approx(1, rel=0.01)
    assert warnings(plank([0, 0.3, 0], moment_resistance=1e6)) == []
    assert warnings(plank([0, 0, -1], moment_resistance=1e6)) == []


def test_a_stated_shear_passed_along_the_other_axis_is_named():
    """The shear is read at the middle of an element, a sixteenth of the span from the support."""
    assert said(warnings(plank([0, 1, 0], shear_resistance=2000)), "local y") == pytest.approx(2 * 8 / 7, rel=0.01)


def test_a_settlement_without_stress_draws_no_warning():
    more = {"settlements": [{"node": "b", "movement": [0, 0, -50]}], "analysis": {"max_load_factor": 1}}
    assert warnings(frame(SPAN, {"a-b": {}}, SIMPLE, STEEL, TUBE, **more)) == []
