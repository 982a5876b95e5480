"""The rules by which an override meets inherited values."""

from pathlib import Path

import pytest

from falsework import InputError, Law, load

FRAME = Path(__file__).parents[1] / "samples" / "v1" / "frame.toml"
POINTS = ((0.02, 1e6), (0.1, 1.2e6))


def test_a_new_shape_drops_the_sizes_that_it_does_not_take():
    rod = load("A2", {"Sections.Standard.SHAPE": "Rod"}).sections["standard"]
    assert (rod.diameter, rod.thickness) == (load("A2").sections["standard"].diameter, None)


def test_points_and_parameters_replace_each_other():
    tower = load("A2", {"joints.spigot.bend.Points": POINTS})
    assert tower.joints["spigot"].bend.curve == POINTS
    back = load(tower, {"joints.spigot.bend": {"stiffness": 1e7, "strength": 1e6}})
    assert back.joints["spigot"].bend.curve == ((0.1, 1e6),)


def test_no_override_leaves_a_joint_that_never_fails_by_accident():
    with pytest.raises(InputError, match=r"joints\.spigot\.bend: .*never fails"):
        load("A2", {"joints.spigot.bend.points": POINTS, "joints.spigot.bend.stiffness": 1e7})
    with pytest.raises(InputError, match="never fails"):
        load("A2", {"joints.cuplok.bend.stiffness": 1e7})
    assert load("A2", {"joints.cuplok.bend": 1e7}).joints["cuplok"].bend == 1e7


def test_changing_one_axis_leaves_the_other_its_law():
    joint = load("A2", {"joints.spigot.bend_y": "free"}).joints["spigot"]
    assert (joint.bend_y, joint.bend_z) == ("free", load("A2").joints["spigot"].bend)
    springs = load(FRAME, {"supports.0.springs.rx": 5e7}).supports[0].springs
    assert (springs.rx, springs.ry, springs.bend) == (5e7, 1e8, "free")


def test_a_users_names_are_not_taken_for_keys():
    frame = load(FRAME, {"joints.bend_y.axial": 1e3, "joints.bend.axial": 2e3, 'materials."S3.55".E': 2e5})
    assert set(frame.joints) == {"bend", "bend_y"}
    assert frame.materials["S3.55"].E == 2e5


def test_provenance_leaves_only_the_value_that_changed():
    before = load("A2").provenance
    after = load("A2", {"geometry.TOP_JACK": 450, "sections.standard.thickness": 3}).provenance
    assert {"geometry.top_jack", "sections.standard", "sections.standard.thickness"}.isdisjoint(after)
    assert after["geometry.base_jack"] == before["geometry.base_jack"]
    assert after["sections.standard.diameter"] == before["sections.standard"]


def test_a_restated_source_inherits_no_note():
    entry = load("A2", {'provenance."deck.density".source': "measured"}).provenance["deck.density"]
    assert (entry.source, entry.note) == ("measured", "")


def test_list_items_by_id_or_place():
    assert load(FRAME, {"nodes.top.at.2": "3 m"}).nodes[1].at == (4, 0, 3000)
    assert load("A2", {"geometry.lifts.0": 1000}).geometry.lifts[0] == 1000
    with pytest.raises(InputError, match="did you mean 'pole'"):
        load(FRAME, {"members.poll.level": 1})


def test_softening_a_law_that_drops_steeply_leaves_a_law():
    soft = Law(points=((0.02, 2e6), (0.1, 2e6), (0.1001, 1e5))).scaled(stiffness=0.5)
    assert Law(points=soft.points).first_slope == pytest.approx(5e7)


def test_a_typed_value_is_the_users_even_if_it_equals_the_inherited_one():
    a2 = load("A2")
    after = load("A2", {"geometry.top_jack": a2.geometry.top_jack, "sections.jack": {"diameter": 36}}).provenance
    assert set(a2.provenance) - set(after) == {"geometry.top_jack", "sections.jack"}
    assert set(after) - set(a2.provenance) == {"sections.jack.material", "sections.jack.shape"}


def test_a_softer_law_keeps_its_plastic_deformation_only_where_it_must():
    tower = load("A2", {"joints.forkhead.bend": {"stiffness": 40e6, "strength": 2e6, "capacity": 0.06}})
    softer = load(tower, {"joints.forkhead.bend.stiffness": "20 kNm/rad"}).joints["forkhead"].bend
    assert softer.capacity == pytest.approx(0.1 + 0.01)
    assert load(tower, {"joints.forkhead.bend.strength": 2.2e6}).joints["forkhead"].bend.capacity == 0.06
    with pytest.raises(InputError, match="raise capacity"):
        load(tower, {"joints.forkhead.bend": {"stiffness": 20e6, "capacity": 0.06}})
