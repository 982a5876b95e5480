"""The printed arithmetic of Kagho-Gouadjio et al. (2015), and the worked examples against sampling."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import falsework
from falsework.reliability.failure_paths import search
from falsework.reliability.frame_failures import FrameFailures
from falsework.reliability.indices import i_r1, i_r2

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"
Beam = runpy.run_path(str(EXAMPLES / "prestressed_beam.py"))["PrestressedBeam"]


def truss(load_factor=1.0):
    return FrameFailures(falsework.load(EXAMPLES / "ten-bar.toml"), load_factor)


def test_table_2():
    p_local = 0.420 / (1 - 0.21)  # not printed; both paths start at section 4, so it serves both rows
    assert round(i_r1(p_local, 0.397), 2) == 0.25
    assert [round(i_r2(p_local, p_global, 100), 2) for p_global in (0.420, 0.397)] == [0.01, 0.01]


def test_branch_and_bound_equals_exhaustive_search_on_the_truss():
    full, bounded = (search(truss(), m, order_matters=False) for m in ("exhaustive", "branch-and-bound"))
    assert bounded.reference.path == full.reference.path
    assert bounded.p_global == full.p_global
    assert len(bounded.nodes) < len(full.nodes) / 5


def sampled(model, path, size):
    """The share of points at which every limit state of the path is passed."""
    points = model.variables.sample(size, seed=0, method="sobol").tolist()
    named = (dict(zip(model.variables.names, point, strict=True)) for point in points)
    return np.mean([all(model.margin(e, path[:k], x) <= 0 for k, e in enumerate(path)) for x in named])


@pytest.mark.parametrize("model", [truss(1.6), Beam()], ids=["truss", "beam"])
def test_path_probabilities_against_monte_carlo(model):
    """The 10 % allows for FORM's linearisation; the sampling error is below 3 %."""
    tree = search(model, order_matters=False)
    assert len(tree.reference.path) > 1
    assert tree.p_local == pytest.approx(sampled(model, tree.reference.path[:1], 2**15), rel=0.1)
    assert tree.p_global == pytest.approx(sampled(model, tree.reference.path, 2**15), rel=0.1)


def test_unzipping_the_beam_costs_less_and_ends_on_a_less_probable_path():
    best = search(Beam(), order_matters=False)
    plain, bounded = (
        search(Beam(), method, delta_beta=0, order_matters=False)
        for method in ("beta-unzipping", "beta-unzipping-bounded")
    )
    assert best.reference.path[0] == plain.reference.path[0] == "4"
    assert bounded.p_global == plain.p_global < best.p_global
    assert bounded.calls <= plain.calls < best.calls
