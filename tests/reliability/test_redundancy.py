import json

import numpy as np
import pytest
from typer.testing import CliRunner

import falsework
from falsework.cli import app
from falsework.errors import InputError, MechanismError
from falsework.mesh.build import build_mesh
from falsework.reliability.redundancy import redundancy, redundancy_shares, with_one_deck
from falsework.reliability.removal import Removal
from falsework.solver.banded import BandedFactors
from falsework.solver.linear import LinearModel
from falsework.solver.whole_frame import ElasticFrame
from tests.reliability.frames import (
    AREA,
    CLAMP,
    EXAMPLES,
    INERTIA,
    PIN,
    PLASTIC_MOMENT,
    ROD_YIELD,
    E,
    frame,
    hangers,
    portal,
)

SMALL_TOWER = {"geometry.bays_x": [1500, 1200], "geometry.bays_y": [1800], "geometry.lifts": [1500, 1000]}
SPAN = {"A": [0, 0, 0], "B": [4000, 0, 0]}


def test_the_banded_inverse_rank_and_solution_equal_dense_ones():
    rng = np.random.default_rng(0)
    unknowns = np.arange(300)[:, None] + np.array([0, 1, 7, 70])
    unknowns[unknowns >= 300] = -1
    rows = rng.normal(size=(300, 4, 4))
    blocks, dense = rows.mT @ rows, np.zeros((301, 301))
    np.add.at(dense, (unknowns[:, :, None], unknowns[:, None]), blocks)
    inverse = np.pad(np.linalg.inv(dense[:-1, :-1]), (0, 1))
    factors = BandedFactors(300, unknowns, blocks)
    assert factors.inverse_by_element() == pytest.approx(inverse[unknowns[:, :, None], unknowns[:, None]], abs=1e-10)
    assert factors.solve(np.eye(300)[:, :3]) == pytest.approx(inverse[:-1, :3], abs=1e-10)
    assert factors.rank == 300
    assert BandedFactors(300, unknowns[:200], rows[:200, :1].mT @ rows[:200, :1]).rank == 200


@pytest.mark.parametrize(
    ("options", "degree"),
    [
        ({}, 3),
        ({"foot": PIN}, 1),
        ({"foot": PIN, "beam": {"ends": ["pin", "rigid"]}}, 0),
        ({"beam": {"ends": ["pin", "pin"]}}, 1),
        ({"beam": {"type": "bar"}}, 1),
        ({"beam": {"ends": ["spring", "spring"], "divisions": 7, "bow": [0, 0, 40]}}, 3),
        ({"beam": {"up": [0, 1, 1]}}, 3),
        ({"foot": {"fix": PIN, "springs": {"bend": 1e9}}}, 3),
        ({"plane": None}, 6),
        ({"plane": None, "beam": {"ends": ["pin", "pin"]}}, 2),
        ({"plane": None, "beam": {"ends": ["ball", "ball"], "bow": [0, 0, 40]}}, 1),
    ],
)
def test_shares_sum_to_the_textbook_degree(options, degree):
    found = redundancy(portal(**options))
    assert found["degree"] == degree
    assert sum(found["r"].values()) == pytest.approx(degree, abs=1e-7)


def test_pin_ended_beams_that_can_spin_are_a_truss():
    nodes = {"A": [0, 0, 0], "B": [900, 100, 0], "C": [0, 800, 50], "D": [700, 700, 0], "E": [300, 400, 1000]}

    def shares(member):
        members = {f"{foot}E": member for foot in "ABCD"}
        return redundancy(frame(nodes, members, dict.fromkeys("ABCD", PIN), {"E": [0, 0, -1]}, plane=None))

    bars, pinned = shares({"type": "bar"}), shares({"ends": ["pin", "pin"]})
    assert bars["degree"] == pinned["degree"] == 1
    assert pinned["r"] == pytest.approx(bars["r"])


def shares_of(tower):
    return with_one_deck(redundancy_shares(ElasticFrame(tower.to_frame())), tower)


def deck_of_beams(spacing, splices=()):
    primaries = {"EI": 9e11, "splices": list(splices)}
    return {"deck.primaries": primaries, "deck.secondaries": {"EI": 4.5e11, "spacing": spacing}}


@pytest.mark.parametrize(
    ("deck", "folds"), [({}, 0), (deck_of_beams(300), 0), (deck_of_beams(900), 0), (deck_of_beams(500, [700]), 1)]
)
def test_a_tower_has_the_degree_that_counting_gives_however_its_deck_is_cut(deck, folds):
    tower = falsework.load("A2", SMALL_TOWER | deck)
    steelwork, found = [row for row in tower.to_frame().members if row.role != "deck"], shares_of(tower)
    forces = sum(1 if member.type == "bar" else 6 for member in steelwork)
    nodes = {node for member in steelwork for node in member.nodes}
    # Each of six legs grips the ground, and spins freely in its forkhead. The deck is one body, unless it folds.
    assert found.degree == forces + 6 * (6 + 5) - 6 * len(nodes) - 6 - folds
    assert found.r.sum() == pytest.approx(found.degree)
    assert found.ids[-1] == "deck" and 0 < found.r[-1] < found.modes[-1]


def test_a_rigid_deck_is_wholly_needed():
    assert shares_of(falsework.load("A2", SMALL_TOWER | {"deck.E": 1e9, "deck.overhang": 0})).r[-1] == pytest.approx(
        0, abs=0.01
    )


def test_the_deck_bridges_a_lost_jack_and_is_never_lost_itself():
    frame = falsework.load("A2", SMALL_TOWER).to_frame()
    removal = Removal(ElasticFrame(frame), 20.0)
    assert removal.members == [member.id for member in frame.members if member.role != "deck"]
    assert removal.stage(["column-X2Y1-L1"]).utilisation > 1.1 * removal.stage().utilisation
    assert removal.stage([f"column-X{x}Y1-L1" for x in (1, 2, 3)] + ["column-X1Y2-L1", "column-X2Y2-L1"]) is None


def log_determinant(model):
    """Of the solver's own stiffness matrix."""
    linear = LinearModel(build_mesh(model))
    linear.matrix.blocks[...] = linear.stiffness
    free = np.flatnonzero(linear.free)
    return np.linalg.slogdet(linear.matrix.to_scipy().toarray()[np.ix_(free, free)])[1]


@pytest.mark.parametrize("name", ["truss-8", "portal"])
def test_each_block_gives_the_ratio_of_determinants(name):
    model = portal() if name == "portal" else falsework.load(EXAMPLES / f"{name}.toml")
    members = [member.model_copy(update={"divisions": 1}) for member in model.members]
    found, intact = redundancy(model, losses=0), log_determinant(model.model_copy(update={"members": members}))
    for member in members:
        damaged = model.model_copy(update={"members": [other for other in members if other is not member]})
        ratio = np.exp(log_determinant(damaged) - intact)
        assert found["determinant_ratio"][member.id] == pytest.approx(ratio, rel=1e-6)
        if member.type == "bar":
            assert found["r"][member.id] == pytest.approx(ratio)


def awkward_portal():
    beam = {"ends": ["spring", "rigid"], "up": [0, 1, 2], "divisions": 32}
    return portal(
        beam,
        {"fix": ["ux", "uy", "rx", "rz"], "springs": {"uz": 2e4, "ry": 1e9}},
        plane=None,
        member_loads=[{"member": "BC", "force": [0.2, 0.3, -1.0], "between": [0.5, 1.5]}],
        settlements=[{"node": "A", "movement": [3, 0, -5], "constant": True}],
    )


def seated_beam():
    """It rests on two posts by bearings off their axes, and the posts stand on plates with friction."""
    nodes = {"A": [0, 0, 0], "B": [0, 0, 2000], "C": [40, 20, 2150], "D": [3000, 520, 1950]}
    nodes |= {"E": [3000, 500, 1800], "F": [3000, 500, 0]}
    plate = {"baseplate": {"stiffness": 1e8, "eccentricity": 50, "friction": 0.5}}
    supports = {
        "A": plate,
        "F": plate,
        "B": {"bearing": {"carries": "C", "offset": [30, -10, 80]}, "springs": {"bend": 4e7}},
        "E": {"bearing": {"carries": "D", "offset": [-20, 15, 60]}, "springs": {"ry": 2e7, "rz": 1e6}},
    }
    return frame(
        nodes,
        {"AB": {}, "CD": {}, "EF": {}},
        supports,
        {"C": [300, -200, -5000]},
        plane=None,
        member_loads=[{"member": "CD", "force": [0.0, 0.1, -1.0]}],
        settlements=[{"node": "F", "movement": [2, -1, -3]}],
    )


def test_a_bearing_carries_the_forces_that_its_springs_resist():
    found = redundancy(seated_beam(), losses=0)
    assert [found["modes"][f"support {node}"] for node in "AFBE"] == [6, 6, 5, 5]
    assert found["degree"] == 3 * 6 + 22 - 6 * 6 == pytest.approx(sum(found["r"].values()))


@pytest.mark.parametrize("offset", [0, 150, 400])
def test_a_load_seated_above_its_post_tips_it_sooner(offset):
    """A rigid post of height h on a spring k buckles at k / h, where h reaches up to the load."""
    nodes = {"A": [0, 0, 0], "B": [0, 0, 600], "C": [0, 0, 1000], "D": [50, 0, 1000]}
    seat = {"bearing": {"carries": "C", "offset": [0, 0, offset]}, "springs": {"bend": 1e11}}
    post = frame(nodes, {"AB": {}, "CD": {}}, {"A": {"fix": PIN, "springs": {"ry": 1e5}}, "B": seat}, {"C": [0, 0, -1]})
    assert LinearModel(build_mesh(post)).buckling().load_factor == pytest.approx(1e5 / 1000, rel=1e-3)


@pytest.mark.parametrize(
    "model",
    [awkward_portal(), portal({"bow": [0, 20, 30]}, plane=None), seated_beam(), falsework.load("A2", SMALL_TOWER)],
    ids=["loads", "bow", "bearings", "tower"],
)
def test_whole_members_move_as_the_solvers_divided_ones(model):
    """To within the solver's own settling spring, and its lumped loads."""
    model = model.to_frame().model_copy(update={"self_weight": False})  # whole members carry it on their chords
    mesh, elastic = build_mesh(model), ElasticFrame(model)
    theirs = LinearModel(mesh).respond(mesh.actions.amplitudes(1.0, 2.0)).motion
    theirs = theirs[[mesh.node_index[node.id] for node in model.nodes]]
    ours = elastic.respond(elastic.at(2.0), elastic.parts.root).motion[0]
    for part in (slice(0, 3), slice(3, 6)):
        assert ours[:, part] == pytest.approx(theirs[:, part], abs=2e-3 * np.abs(theirs[:, part]).max())


@pytest.mark.parametrize(("support", "moment", "sag"), [(PIN, 1 / 8, 5 / 384), (CLAMP, 1 / 12, 1 / 384)])
def test_a_loaded_span(support, moment, sag):
    load = [{"member": "AB", "force": [0, 0, -2.0]}]
    (stage,) = redundancy(frame(SPAN, {"AB": {}}, dict.fromkeys("AB", support), member_loads=load))["removal"][:1]
    assert stage["utilisation"] == pytest.approx(moment * 2 * 4000**2 / PLASTIC_MOMENT)
    assert stage["deflection"] == pytest.approx(sag * 2 * 4000**4 / (E * INERTIA))


@pytest.mark.parametrize("force", [[0, 0, -50.0], [0, 50.0, 0]])
def test_a_short_load_near_one_end_bends_the_span_most_under_itself(force):
    """25 kN over the first eighth: the far support takes a sixteenth of it, 3.5 m from the end of the load."""
    load = [{"member": "AB", "force": force, "over": [0, 0.125]}]
    beam = frame(SPAN, {"AB": {}}, {"A": [*PIN, "rx"], "B": PIN}, member_loads=load, plane=None)
    resistance = PLASTIC_MOMENT * (0.4 if force[1] else 1)
    assert redundancy(beam, load=2)["removal"][0]["utilisation"] == pytest.approx(2 * 25e3 / 16 * 3500 / resistance)


def test_a_strut_is_used_against_its_buckling_curve():
    """At a slenderness of 1, curve a gives χ = 0.6656 and curve c 0.5399."""
    length = np.pi * np.sqrt(E / 300) * 40 / np.sqrt(12)
    nodes = {"A": [0, 0, 0], "B": [length, 0, 0]}
    strut = frame(nodes, {"AB": {"type": "bar"}}, {"A": PIN, "B": ["uz"]}, {"B": [-300 * AREA, 0, 0]})
    for curve, chi in (("a", 0.6656), ("c", 0.5399)):
        found = redundancy(strut, curve=curve)
        assert 1 / found["removal"][0]["utilisation"] == pytest.approx(chi, abs=1e-4)
    assert found["lambda_w"] is None and "mechanism" in found["missing"]["lambda_w"]
    assert (found["degree"], found["rho_stiffness"], found["rho_redundancy"]) == (0, 0, 0)


def test_every_index_of_four_equal_hangers():
    found = redundancy(hangers(4), load=0.5, beta=1.0)
    assert found["r"] == pytest.approx(dict.fromkeys(found["r"], 3 / 4))
    assert found["rho_redundancy"] == pytest.approx(3 * 0.841345)
    assert [stage["utilisation"] for stage in found["removal"]] == pytest.approx([2 / 4, 2 / 3, 2 / 2, 2 / 1])
    assert found["ends_in_mechanism"]
    assert (found["lambda_eta"], found["lambda_w"]) == pytest.approx((4, 4))
    assert found["rho_prob"] == pytest.approx(3 * 0.01**3 / (4 * 0.01**4) - 1)


def test_the_stiffness_study_of_hangers():
    """The sum of four stiffnesses has half their scatter, and the stiffest rod is the first to go."""
    study = redundancy(hangers(4), losses=1, samples=600, stiffness_cov=0.1, seed=3)["stiffness_study"]
    intact, damaged = study["losses"]
    stretch = ROD_YIELD * 1000 / (E * np.pi * 100)
    assert intact["median"] == pytest.approx(stretch, rel=0.01)
    assert intact["cov"] == pytest.approx(0.05, rel=0.1)
    greatest_of_four = 1.0294  # standard normal values
    assert damaged["mean"] == pytest.approx(4 * stretch / (3 - 0.1 * greatest_of_four), rel=0.01)
    assert len(damaged["paths"]) == 4


def test_outliers_lead_back_to_their_paths():
    found = redundancy(EXAMPLES / "truss-8.toml", losses=4, samples=400, stiffness_cov=0.2, p_member=0.5)
    last = found["stiffness_study"]["losses"][4]
    worst = max(last["outlier_paths"], key=lambda path: path["deflection"])
    model = falsework.load(EXAMPLES / "truss-8.toml")
    left = model.model_copy(update={"members": [row for row in model.members if row.id not in worst["lost"]]})
    assert redundancy(left, losses=0)["removal"][0]["deflection"] > 3 * last["median"]


def test_a_mechanism_is_refused_even_if_the_load_would_not_move_it():
    swaying = portal({"ends": ["pin", "pin"]}, PIN).model_copy(update={"loads": ()})
    with pytest.raises(MechanismError, match="moves freely"):
        redundancy_shares(ElasticFrame(swaying))


@pytest.mark.parametrize(
    "options",
    [{"losses": -1}, {"beta": np.nan}, {"p_member": 1.5}, {"stiffness_cov": 2}, {"curve": "z"}, {"load": -1}],
)
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        redundancy(portal(), **options)


def test_the_command(tmp_path):
    arguments = ["redundancy", str(EXAMPLES / "ten-bar.toml"), "-n", "20", "-o", str(tmp_path / "spread.png")]
    found = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)
    assert (found["degree"], len(found["r"])) == (2, 10)
    assert found["rho_redundancy"] == pytest.approx(2 / 8, rel=1e-5)
    assert (tmp_path / "spread.png").stat().st_size
    assert "the degree of indeterminacy is 2" in CliRunner().invoke(app, arguments).stdout
