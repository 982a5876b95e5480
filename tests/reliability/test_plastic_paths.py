"""Failure paths against plastic theory, and on towers."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import norm
from typer.testing import CliRunner

import falsework
from falsework.cli import app
from falsework.errors import InputError, SolverError
from falsework.reliability.frame_failures import FrameFailures
from falsework.reliability.frame_paths import failure_paths, solver_check
from falsework.reliability.utilisation import member_properties, strut_resistance
from falsework.reliability.variables import Variable
from falsework.solver.whole_frame import ElasticFrame
from tests.reliability.frames import CLAMP, PIN, ROD_YIELD, frame, hangers, portal, random_steel

QUICK = ["--breadth", "1", "--least-stiffness", "0.99"]
ONE_BAY = {"geometry.bays_x": [1500], "geometry.bays_y": [1200], "geometry.lifts": [1500, 1000]}


def jointed_frame(seed):
    """Two storeys and two bays of elastic members, whose joints yield. Also its collapse load, by statics."""
    rng = np.random.default_rng(seed)
    grid = np.array([[(3000 * i, 2500 * j) for j in range(3)] for i in range(3)]).reshape(9, 2)
    at = dict(zip("ABCDEFGHI", grid + rng.uniform(-400, 400, (9, 2)), strict=True))
    names = ["AB", "BC", "DE", "EF", "GH", "HI", "BE", "EH", "CF", "FI"]
    strength, stiffness = rng.uniform(1e6, 5e6, (10, 2)), 10 ** rng.uniform(8, 11, (10, 2))
    loads = {node: rng.uniform(-1000, 1000, 2) for node in "BCEFHI"}
    model = frame(
        {node: [x, 0, z] for node, (x, z) in at.items()},
        {name: {"ends": [f"{name}0", f"{name}1"]} for name in names},
        dict.fromkeys("ADG", CLAMP),
        {node: [x, 0, z] for node, (x, z) in loads.items()},
        materials={"steel": {"E": 2e5}},
        joints={
            f"{name}{end}": {"bend": {"stiffness": stiffness[row, end], "strength": strength[row, end]}}
            for row, name in enumerate(names)
            for end in (0, 1)
        },
    )
    balance = {node: np.zeros((3, 31)) for node in at}  # against each member's N, M1 and M2, then the load factor
    for row, name in enumerate(names):
        chord = at[name[1]] - at[name[0]]
        across = np.array([-chord[1], chord[0]]) / (chord @ chord)
        for end, sign in enumerate((-1, 1)):
            balance[name[end]][:2, 3 * row : 3 * row + 3] = sign * np.column_stack([chord, -across, -across])
            balance[name[end]][2, 3 * row + 1 + end] = 1
    for node, force in loads.items():
        balance[node][:2, 30] = -force
    bounds = [pair for one, two in strength for pair in ((None, None), (-one, one), (-two, two))] + [(0, None)]
    rows = np.vstack([balance[node] for node in loads])
    return model, -linprog(-np.eye(31)[30], A_eq=rows, b_eq=np.zeros(18), bounds=bounds).fun


@pytest.mark.parametrize("seed", range(16))
def test_a_ductile_path_ends_at_the_plastic_collapse_load(seed):
    """In some of these a hinge unloads on the way, and the first mechanism to form is no true one."""
    model, collapse = jointed_frame(seed)
    tree = failure_paths(model, load=0.7 * collapse, load_cov=0.2)
    assert tree.likeliest[1] == pytest.approx(collapse, rel=0.005)
    assert tree.p_global == pytest.approx(tree.load.sf(tree.likeliest[1]), rel=1e-4)


@pytest.mark.parametrize(("least", "length"), [(0.0, 5), (0.19, 5), (0.21, 4), (0.5, 3), (0.9, 1)])
def test_a_path_ends_once_too_little_stiffness_is_left(least, length):
    """Each of five hangers is a fifth of the stiffness."""
    model = hangers(5, random=random_steel(0.05, per="part"))
    tree = failure_paths(model, load=0.9, breadth=1, least_stiffness=least)
    assert len(tree.reference.path) == length
    assert tree.narrowed and tree.p_failure_bounds == (tree.p_global, 1.0)


def test_the_stiffness_left_to_a_clamped_beam_whose_ends_yield():
    """The work of a uniform load is w² L⁵ / EI over 720 if clamped, 320 if propped, and 120 if simply supported."""
    load = [{"member": "AB", "force": [0, 0, -1.0]}]
    beam = frame({"A": [0, 0, 0], "B": [4000, 0, 0]}, {"AB": {}}, dict.fromkeys("AB", CLAMP), member_loads=load)
    for share, length in ((320 / 720, 1), (120 / 720, 2)):
        paths = [failure_paths(beam, load=20, least_stiffness=share * k).reference.path for k in (1.01, 0.99)]
        assert list(map(len, paths)) == [length, length + 1]


def test_a_search_past_its_budget_is_narrowed_and_says_so():
    model = hangers(4, random=random_steel(0.1, per="part"))
    whole, narrowed = (failure_paths(model, load=0.8, budget=budget) for budget in (2000, 14))
    assert not whole.narrowed and len(whole.nodes) > 14 >= len(narrowed.nodes)
    assert narrowed.narrowed and "more probable path may exist" in narrowed.assumptions[-1]
    assert narrowed.p_global == pytest.approx(whole.p_global, rel=0.02)
    with pytest.raises(SolverError, match="no path ends within a budget of 5 nodes"):
        failure_paths(model, load=0.8, budget=5)


def test_the_models_own_error_scatters_the_strength():
    error = {"distribution": "lognormal", "mean": 1.1, "cov": 0.1}
    tree = failure_paths(hangers(1, random={"model_error": error}), load=0.8, load_cov=0)
    assert tree.p_global == pytest.approx(Variable(**error).cdf(0.8), rel=1e-3)


def test_a_random_stiffness_moves_the_forces():
    """Two hangers share a load as E1 : E2, so the first yields once E1 / (E1 + E2) reaches 1 / 1.96."""
    stiffness = {"keys": "materials.steel.E", "apply": "factor", "mean": 1, "cov": 0.01, "per": "part"}
    tree = failure_paths(hangers(2, random={"variables": {"E": stiffness}}), load=0.98, load_cov=0, retained=0)
    ratio = 1 / 0.96
    assert norm.isf(tree.p_local) == pytest.approx((ratio - 1) / (0.01 * math.hypot(1, ratio)), rel=0.01)


def test_margins_after_a_failure_follow_statics():
    model = hangers(3)
    for retained in (0.0, 0.4):
        failures = FrameFailures(model, Variable(mean=0.5, cov=0.1), retained)
        margin = failures.margin("AB1 tension", ("AB0 tension",), {"load factor": 0.6})
        assert margin == pytest.approx(ROD_YIELD * (1 - (3 * 0.6 - retained) / 2))


@pytest.fixture(scope="module")
def a2():
    return failure_paths("A2", load="20 kN/m2", budget=120)


def test_a2_starts_to_fail_as_its_four_inner_legs_buckle(a2):
    assert sorted(name.split("-")[1] for name in a2.reference.path[:4]) == ["X2Y2", "X2Y3", "X3Y2", "X3Y3"]
    assert all(name.endswith("buckling") for name in a2.reference.path[:4])
    assert 0 < a2.p_global < a2.p_local
    assert a2.narrowed and a2.least_stiffness == 0.1


def test_the_check_against_the_collapse_solver_warns_either_way():
    tower = falsework.load("A2", ONE_BAY)
    tree = failure_paths(tower, load="100 kN/m2", breadth=1, least_stiffness=0.99)
    peak = falsework.analyse(tower).summary["peak_load_factor"]
    found = [solver_check(tower, replace(tree, likeliest=(tower, share * peak))) for share in (1.02, 0.9, 0.8)]
    assert [one for one, _ in found] == pytest.approx([peak] * 3)
    assert "far too low" in found[0][1][0] and not found[1][1] and "far too high" in found[2][1][0]


def test_a_first_failure_happens_where_a_fresh_analysis_uses_the_strut_fully():
    """The check rebuilds the tower at that point, so it owes nothing to the search's linearisation."""
    a2 = failure_paths("A2", load="20 kN/m2", breadth=1, least_stiffness=0.99)
    tower, factor = a2.likeliest
    elastic = ElasticFrame(tower.to_frame())
    part = elastic.parts.ids.index(a2.reference.path[0].split()[0])
    force = elastic.respond(elastic.at(factor), elastic.parts.root).forces[0, part, 0]
    assert -force == pytest.approx(strut_resistance(member_properties(elastic)[part].tolist(), "a"), rel=0.01)


def test_unzipping_a2_finds_about_as_probable_a_path(a2):
    tree = failure_paths("A2", "beta-unzipping", load="20 kN/m2", budget=120)
    assert norm.isf(tree.p_global) == pytest.approx(norm.isf(a2.p_global), abs=0.2)


def test_a_tower_without_a_load_is_given_one_and_told():
    settings = [word for key, value in ONE_BAY.items() for word in ("--set", f"{key}={value}")]
    found = json.loads(CliRunner().invoke(app, ["failure-paths", "A2", *settings, *QUICK, "--json"]).stdout)
    assert f"a mean of {found['load']['mean']:g} kN/m² is assumed" in found["warnings"][0]
    assert found["p_failure_bounds"][1] is None and found["solver_load_factor"] > 0
    assert found["path_load_factor"] > found["load"]["mean"]
    designed = failure_paths(
        falsework.load("A2", ONE_BAY | {"design.pressure": "90 kN/m2"}), breadth=1, least_stiffness=0.99
    )
    assert designed.load.mean == pytest.approx(90) and not designed.warnings


def test_what_the_search_leaves_out_is_named():
    patch = [{"member": "BC", "force": [0, 0, -1.0], "over": [0.1, 0.3]}]
    tree = failure_paths(portal(member_loads=patch, events=[{"remove": ["CD"]}]), load=20)
    assert ["sudden events" in tree.warnings[0], "uneven" in tree.warnings[1]] == [True, True]
    with pytest.raises(InputError, match="least_stiffness"):
        failure_paths(portal(foot=PIN), load=20, least_stiffness=1)
