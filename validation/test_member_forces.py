"""Member forces at the design load, against stored answers from OpenSeesPy."""

from validation.member_forces import compare


def over_1_per_cent(rows):
    assert len(rows) == 7
    return {name for name, (_, share) in rows.items() if share > 0.01}


def test_on_the_same_mesh_every_force_is_within_1_per_cent_of_the_largest_of_its_kind():
    assert over_1_per_cent(compare(same_mesh=True)) == set()


def test_on_the_default_mesh_so_is_every_force_but_the_legs_shear():
    assert over_1_per_cent(compare(same_mesh=False)) <= {("column", "V")}
