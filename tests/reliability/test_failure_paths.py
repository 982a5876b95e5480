"""The searches on a model whose path probabilities are products."""

import pytest
from scipy.stats import norm

from falsework.errors import InputError, SolverError
from falsework.figures.failure_tree import draw_failure_tree
from falsework.reliability.failure_paths import search
from falsework.reliability.variables import RandomVector, Variable


class Trap:
    """Independent elements. The weakest, a, is followed by strong ones; b brings c down easily."""

    variables = RandomVector({name: Variable(mean=0, std=1) for name in "abc"})

    def candidates(self, path):
        return "abc"

    def margin(self, element, path, x):
        betas = {(): {"a": 1.0, "b": 1.6, "c": 4.0}, ("b",): {"c": -1.0}}
        return betas.get(path, {}).get(element, 3.0) - x[element]

    def has_failed(self, path, x):
        return len(path) == 2


@pytest.mark.parametrize("method", ["branch-and-bound", "exhaustive", "beta-unzipping", "beta-unzipping-bounded"])
def test_every_method_finds_the_reference_path(method):
    tree = search(Trap(), method, delta_beta=1.0)
    assert tree.reference.path == ("b", "c")
    assert tree.p_local == pytest.approx(norm.sf(1.6))
    assert tree.p_global == pytest.approx(norm.sf(1.6) * norm.cdf(1))
    assert tree.i_r1 == pytest.approx(norm.sf(1))
    assert tree.i_r2(100) == pytest.approx(1 / (1 + 100 * norm.cdf(1)))


def test_a_narrow_interval_misses_it_but_the_bounds_still_hold():
    tree = search(Trap(), "beta-unzipping", delta_beta=0.5)
    assert tree.nodes["b",].status == "screened"
    assert [node.path[0] for node in tree.complete] == ["a", "a"]
    assert tree.p_global == pytest.approx(norm.sf(1) * norm.sf(3))
    assert tree.p_failure_bounds[0] < norm.sf(1.6) * norm.cdf(1) < tree.p_failure_bounds[1]


def test_a_lower_bound_finds_the_runners_up():
    assert search(Trap()).nodes["c",].status == "bounded"
    assert len(search(Trap(), bound=1e-6).complete) == 6


def test_errors():
    class Unbreakable(Trap):
        def has_failed(self, path, x):
            return False

    with pytest.raises(SolverError, match="budget of 4 nodes"):
        search(Trap(), budget=4)
    with pytest.raises(SolverError, match="none of the 15 paths"):
        search(Unbreakable())
    with pytest.raises(SolverError, match=r"element a after \[\]: FORM did not converge"):
        search(Trap(), form_options={"max_iterations": 1})
    with pytest.raises(InputError, match="method 'greedy'"):
        search(Trap(), "greedy")


def test_the_drawing_marks_the_reference_path_even_when_cut_short(tmp_path):
    tree = search(Trap(), "exhaustive")
    figure = draw_failure_tree(tree)
    figure.savefig(tmp_path / "tree.png")
    boxes = figure.axes[0].texts
    assert len({box.get_position() for box in boxes}) == len(tree.nodes) + 1
    bold = [box.get_text() for box in boxes if box.get_bbox_patch().get_linewidth() > 1]
    assert bold == ["intact", "b: 0.0548", "c: 0.0461"]
    assert [box.get_text() for box in draw_failure_tree(tree, max_leaves=1).axes[0].texts] == bold
