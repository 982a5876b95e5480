import json
import math

import pytest
import typer
from typer.testing import CliRunner

import falsework
from falsework.cli import redundancy as commands
from falsework.errors import InputError, SolverError
from falsework.reliability.failure_paths import search
from falsework.reliability.frame_paths import failure_paths, solver_check
from tests.reliability.frames import CLAMP, EXAMPLES, PIN, PLASTIC_MOMENT, frame, hangers, portal, random_steel
from tests.reliability.ten_bar import RedundantTruss

TEN_BAR = EXAMPLES / "ten-bar.toml"


def chance(capacity, load, *covs):
    """P(load ≥ capacity), for a lognormal load and then, if given, a lognormal capacity; both by their means."""
    variances = [math.log1p(cov**2) for cov in (*covs, 0)]
    margin = math.log(capacity / load) + (variances[0] - variances[1]) / 2
    return math.erfc(margin / math.sqrt(2 * sum(variances))) / 2


@pytest.mark.parametrize("retained", [1.0, 0.0])
def test_the_frame_file_agrees_with_the_truss_written_out(retained):
    ours, theirs = failure_paths(TEN_BAR, retained=retained), search(RedundantTruss(retained))
    assert tuple(name.split()[0] for name in ours.reference.path) == theirs.reference.path
    assert (ours.p_local, ours.p_global) == pytest.approx((theirs.p_local, theirs.p_global), rel=1e-3)


@pytest.mark.parametrize("plane", ["xz", None])
@pytest.mark.parametrize(("ends", "first", "last"), [("rigid", 12, 16), ("weak", 6, 12)])
def test_a_clamped_beam_hinges_at_its_ends_and_then_its_middle(plane, ends, first, last):
    """The loads are w L² / M_pl. Weak joints hold half of M_pl, and are stiff enough to move the first by 0.1 %."""
    load = [{"member": "AB", "force": [0, 0, -PLASTIC_MOMENT / 4000**2]}]
    nodes, members = {"A": [0, 0, 0], "B": [4000, 0, 0]}, {"AB": {"ends": [ends, ends]}}
    beam = frame(nodes, members, {"A": CLAMP, "B": CLAMP}, member_loads=load, plane=plane)
    tree = failure_paths(beam, load=9, load_cov=0.3)
    assert tree.p_local == pytest.approx(chance(first, 9, 0.3), rel=2e-3)
    assert tree.p_global == pytest.approx(chance(last, 9, 0.3), rel=2e-3)
    assert "middle" in tree.reference.path[-1] and len(tree.reference.path) == 3


def test_a_portal_sways_at_its_plastic_load():
    """H h = 4 M_pl. The axial forces take under 0.1 % from M_pl."""
    model = portal(random=random_steel(0.1))
    tree = failure_paths(model, load=25, load_cov=0.2)
    assert tree.p_global == pytest.approx(chance(4 * PLASTIC_MOMENT / 3e6, 25, 0.2, 0.1), rel=0.01)
    assert len(tree.reference.path) == 4
    assert failure_paths(model, load=25, load_cov=0.2, breadth=1).p_global == pytest.approx(tree.p_global, rel=0.01)
    assert solver_check(model, tree) == (None, [])


def test_a_space_frame_under_a_random_load_alone_has_one_path():
    model = falsework.load(EXAMPLES.parents[1] / "validation" / "reference" / "single-bay.toml")
    tree = failure_paths(model, load=100)
    assert len(tree.nodes) == len(tree.reference.path)
    assert "buckling" in tree.reference.path[0] and 0 < tree.p_global < tree.p_local


def test_a_slender_frame_is_warned_of():
    nodes = {"A": [0, 0, 0], "B": [0, 0, 3000]}
    mast = frame(nodes, {"AB": {}}, {"A": CLAMP}, {"B": [10, 0, -1000]})
    assert "ignores sway" in solver_check(mast, failure_paths(mast, load=80))[1][0]


def test_brittle_hangers_cascade_and_ductile_ones_share():
    model = hangers(2, random=random_steel(0.1, per="part"))
    brittle, ductile = (failure_paths(model, load=0.8, load_cov=0, retained=share) for share in (0, 1))
    assert brittle.p_local == pytest.approx(chance(1, 0.8, 0, 0.1), rel=1e-3)
    assert brittle.i_r1 == pytest.approx(0, abs=1e-3)
    assert ductile.i_r1 > 0.9


def test_errors():
    with pytest.raises(InputError, match="nothing is random"):
        failure_paths(portal())
    with pytest.raises(InputError, match="nothing in it can fail"):
        failure_paths(portal(foot=PIN, materials={"steel": {"E": 2e5}}), load=1)
    with pytest.raises(SolverError, match="check the load"):
        failure_paths(portal(), load=1e-3)
    with pytest.raises(SolverError, match="budget"):
        failure_paths(TEN_BAR, "exhaustive", budget=7)


def test_the_command(tmp_path):
    app = typer.Typer()
    app.command()(commands.failure_paths)
    arguments = [str(TEN_BAR), "-o", str(tmp_path / "tree.svg")]
    found = json.loads(CliRunner().invoke(app, [*arguments, "--json", "--cost-ratio", "10"]).stdout)
    assert found["I_r2"] == pytest.approx(1 / (1 + 10 * found["p_global"] / found["p_local"]))
    assert (tmp_path / "tree.svg").stat().st_size
    assert " → ".join(found["reference"]) in CliRunner().invoke(app, arguments).stdout
