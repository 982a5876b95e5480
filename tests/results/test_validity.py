"""A run that leaves the theory's range says where and when; the load factors are from hand statics."""

import math
import re

import pytest

import falsework
from falsework.mesh.build import build_mesh
from falsework.results.validity import foreseen_breaches
from validation.benchmarks.frames import CLAMPED, frame

ELASTIC, STEEL = {"E": 210000}, {"E": 210000, "fy": 355}
TUBE = {"shape": "tube", "diameter": 48.3, "thickness": 3.2}
AREA, INERTIA, SHEAR_YIELD = 453.4, 115857, 355 / math.sqrt(3)


def truss(material, force, section=TUBE, **more):
    """The bars are 5000 and 3000 long. A load along +x puts 5/4 of itself in the first, and −3/4 in the other."""
    nodes, bars = {"a": (0, 0, 0), "top": (4000, 0, 3000), "b": (4000, 0, 0)}, {"type": "bar"}
    supports, loads = dict.fromkeys("ab", ("ux", "uz")), [{"node": "top", "force": [force, 0, 0]}]
    return frame(nodes, {"a-top": bars, "b-top": bars}, supports, material, section, plane="xz", loads=loads, **more)


def cantilever(length, load, last, material=STEEL, section=TUBE):
    nodes, loads = {"root": (0, 0, 0), "tip": (length, 0, 0)}, [{"node": "tip", **load}]
    settings = {"max_load_factor": last}
    return frame(nodes, {"root-tip": {}}, {"root": CLAMPED}, material, section, loads=loads, analysis=settings)


def said(warnings, *words):
    """The load factor in the one warning that has these words."""
    (warning,) = [text for text in warnings if all(word in text for word in words)]
    return float(re.search(r"load factor ([-\d.e+]+)", warning)[1].rstrip("."))


def foreseen(model):
    return foreseen_breaches(build_mesh(model), falsework.buckling(model).load_factor)


def euler(length):
    return math.pi**2 * 210000 * INERTIA / length**2


TORQUE, SHEAR = {"moment": [1e6, 0, 0]}, {"force": [0, 600, -800]}
FLAT = {"shape": "rectangle", "width": 20, "depth": 40}
THIN = {"shape": "tube", "diameter": 200, "thickness": 2}
LIMITS = {
    "Euler, short bar": (
        lambda last: truss(ELASTIC, 1000, analysis={"max_load_factor": last}),
        "'b-top'",
        "Euler",
        euler(3000) / 750,
    ),
    "Euler, long bar": (
        lambda last: truss(ELASTIC, -1000, analysis={"max_load_factor": last}),
        "'a-top'",
        "Euler",
        euler(5000) / 1250,
    ),
    "torsion": (
        lambda last: cantilever(300, TORQUE, last),
        "'root-tip'",
        "torsion",
        SHEAR_YIELD * 2 * INERTIA / 24.15e6,
    ),
    # Saint-Venant's solution for sides of 2 to 1: T = 0.246 τ a b².
    "torsion, flat": (
        lambda last: cantilever(300, TORQUE, last, section=FLAT),
        "'root-tip'",
        "torsion",
        SHEAR_YIELD * 0.246 * 40 * 20**2 / 1e6,
    ),
    "shear": (lambda last: cantilever(15, SHEAR, last), "'root-tip'", "yields in shear", SHEAR_YIELD * AREA / 2000),
    "strain": (lambda last: cantilever(500, {"force": [1000, 0, 0]}, last, ELASTIC), "'root-tip'", "1 %", 2.1 * AREA),
    "thin wall": (
        lambda last: cantilever(500, {"force": [-1000, 0, 0]}, last, section=THIN),
        "'root-tip'",
        "wall",
        0.7 * 0.355 * math.pi * 198 * 2,
    ),
}


@pytest.mark.parametrize("case", LIMITS)
def test_a_limit_is_named_at_its_load_and_not_below_it(case):
    model, member, word, expected = LIMITS[case]
    over, under = model(1.2 * expected), model(0.9 * expected)
    assert said(falsework.analyse(over).summary["warnings"], member, word) == pytest.approx(expected, rel=0.02)
    assert said(foreseen(over), member, word) == pytest.approx(expected, rel=0.02)
    assert [text for text in falsework.analyse(under).summary["warnings"] + foreseen(under) if word in text] == []


def test_a_bar_that_buckles_in_the_model_draws_no_warning():
    assert falsework.analyse(truss(STEEL, 1000)).summary["warnings"] == []


def test_a_hinge_under_heavy_torsion_is_named():
    both = cantilever(500, {"force": [0, 0, -2000], "moment": [7e5, 0, 0]}, 1.9)
    warnings = falsework.analyse(both).summary["warnings"]
    assert said(warnings, "more than half") == pytest.approx(1.703, rel=0.02)


@pytest.mark.parametrize(("length", "warned"), [(120, True), (200, False)])
def test_shear_strain_is_named_where_it_matters(length, warned):
    # A tube's shear deflection over its bending deflection is 3 E I / (G A L² / 2): 0.1 at a length of 200 mm.
    warnings = falsework.analyse(cantilever(length * 1.05, SHEAR, 1.0)).summary["warnings"]
    assert any("shear strain" in text for text in warnings) == warned


def test_an_event_that_comes_after_the_peak_is_named():
    late = truss(STEEL, 1000, events=[{"at": 500, "remove": ["a-top"]}])
    assert said(falsework.analyse(late).summary["warnings"], "never happened") == 500


@pytest.mark.parametrize("name", ["A2", "A4", "A2m"])
def test_the_papers_towers_stay_in_range(name):
    assert foreseen(falsework.load(name).to_frame()) == []
    assert falsework.analyse(name, until="peak").summary["warnings"] == []
