"""The kernels that observe a step, on states that are small enough to work out by hand."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from falsework.kernels import observe_limits as kinds
from falsework.kernels.layout import BAR_STATE, BEAM_STATE, LAW, RIGID, SUPPORT_STATE
from falsework.kernels.observe_balance import NO_SUPPORT, SLOPE_TERM, SUPPORT_ROW, measure_free_body
from falsework.kernels.observe_capacity import COLUMN, UNREDUCED, sum_capacity
from falsework.kernels.observe_energies import BY_LEVEL, BY_PART, sum_energies
from falsework.kernels.observe_hinges import FOUND, MEMBER, find_hinges
from falsework.kernels.observe_uses import BAR, JOINT, SPRINGS, measure_uses


def records(kind, size, /, **fields):
    rows = np.zeros(size, kind)
    for name, values in fields.items():
        rows[name] = values
    return rows


def floats(*values):
    return np.array(values, float)


def integers(*values):
    return np.array(values, np.int64)


def test_energies_are_summed_by_part_and_by_level():
    """A deck beam; a column of two beams in level 1; a failed bar in level 2; a support in no level."""
    beams = records(BEAM_STATE, 3, elastic=[1, 2, 3], plastic=[0, 10, 20], first_yield=[0.1, 0.7, 0.2])
    beams["q"][:, 0] = 9, -4, -6
    bars = records(BAR_STATE, 1, elastic=7, plastic=40, force=8)
    supports = records(SUPPORT_STATE, 1, elastic=5, plastic=1, first_yield=0.9)
    velocity = floats([3, 0, -4, 0, 0, 1], [0, 2, 1, 0, 0, 0], [0, 0, -1, 2, 0, 0])
    load = floats([1, 0, -100, 0, 0, 0], [0, 2, -10, 0, 0, 0], [0, 0, 150, 0, 0, 0])
    ends = integers(0, 1, 2), integers(0, 1, 2), floats([2, 4], [2, 0], [6, 1])  # 27, 5 and 5
    masses = floats(4, 2, 0), floats(2, 0, 8), floats(2, 2, 0)  # 75, 5 and 4, of which 9 and 5 are aside
    damage, parts, levels = floats(0.5, 0, 0, 0), np.ones((5, 4)), np.ones((7, 2))
    found = sum_energies(
        *(beams, bars, supports, integers(0, 1, 1, 2, 3), floats(1, 3, 5), *ends, velocity, load, *masses),
        *(integers(0, 1, 2), integers(0, 1, 2), integers(0, 1, 2, -1), integers(1, 2, 1, 1), floats(1, 1, 0, 1)),
        *(floats(0, 3, 2, 0), floats(0, 1, 0, 0), damage, parts, levels),
    )
    assert found == (83.5, 12.5, 0.9, 1, (1, 2, 40))
    assert damage.tolist() == [0.5, 33, 49, 1]
    assert dict(zip(BY_PART, parts.tolist(), strict=True)) == {
        "elastic": [1, 5, 7, 5],
        "plastic": [0, 30, 40, 1],
        "released": [0.5, 3, 9, 0],
        "kinetic": [27, 5, 5, 0],
        "axial_force": [9, -5, 8, 0],
    }
    assert dict(zip(BY_LEVEL, levels.tolist(), strict=True)) == {
        "elastic": [5, 7],
        "plastic": [30, 40],
        "released": [3, 9],
        "kinetic": [10, 9],
        "internal": [37, 0],
        "kinetic_above": [93, 98],
        "weight_above": [110, 0],
    }


def test_a_levels_capacity_is_that_of_its_standing_columns_up_to_its_floors():
    columns = records(COLUMN, 6, part=range(6), level=[1, 1, 2, 2, 3, 4], curve=[0, 0, 0, UNREDUCED, 0, UNREDUCED])
    for name, value in {"moment": 100, "eps_u": 0.19, "eps_y": 0.01, "EA": 1000, "squash_load": 40}.items():
        columns[name] = value
    columns["hardening"][3] = 1000
    curves = floats([[0, 0.2, 0.5, 1], [1, 0.9, 0.6, 0]])
    capacity, force = np.zeros(4), floats(-10, 0, -50, 10, 30, 0)
    standing, share = floats(1, 0, 1, 1, 1, 1), floats(1, 1, 1, 1, 0.5, 1)
    sum_capacity(columns, curves, force, standing, share, floats(np.inf, np.inf, np.inf, 7), capacity)
    hardened = 500 * (0.16**2 + 2 * 0.07**2)
    assert_allclose(capacity, [2 * 85 * 0.18, 2 * 100 * 0.18 + hardened, 0.5 * 2 * 30 * 0.14, 7], rtol=1e-12)


def hinges_of(beams, supports=None, known=None):
    """Of one member of five beams that yield at a strain of 1."""
    held = (NO_SUPPORT, NO_SUPPORT) if supports is None else (1, 0)
    member, found = records(MEMBER, 1, part=1, last=5, supports=held), np.zeros(2, FOUND)
    places, changed = (np.arange(5)[:, None] + [0, 0.5, 1]) / 5, integers(-1)
    supports = np.zeros(0, SUPPORT_STATE) if supports is None else supports
    count = find_hinges(
        member, np.ones(5), places, beams, supports, records(FOUND, 2, marks=known or 0), found, changed
    )
    return found["places"][1, : found["count"][1]].tolist(), changed[:count].tolist()


def test_a_hinge_is_the_most_strained_point_of_a_stretch_that_bends_one_way():
    beams = np.zeros(5, BEAM_STATE)
    beams["plastic_strain"] = [[0.9, 1, 3], [2, 2, 2], [2, 5, 0], [0, 1, 0], [0, 0, 4]]
    beams["strain"][:, :, 2] = 1
    assert hinges_of(beams) == ([0.5, 0.7, 1.0], [1])
    beams["strain"][2:, :, 2] = -1
    assert hinges_of(beams, known=9) == ([0.2, 0.5, 0.7, 1.0], [])


def test_a_joint_or_support_that_has_bent_is_a_hinge_unless_another_is_close():
    beams, supports = np.zeros(5, BEAM_STATE), np.zeros(2, SUPPORT_STATE)
    beams["joint_travel"][:, :, :2] = supports["travel"][:, :3] = supports["travel"][:, 5] = 1
    assert hinges_of(beams, supports) == ([], [])
    beams["joint_travel"][4, 1, 3] = supports["travel"][1, 4] = 1
    beams["plastic_strain"][0, 1] = 1
    assert hinges_of(beams, supports)[0] == [0.0, 1.0]
    beams, supports = np.zeros(5, BEAM_STATE), np.zeros(2, SUPPORT_STATE)
    beams["joint_travel"][0, 0, 2] = supports["travel"][0, 3] = 1
    assert hinges_of(beams, supports)[0] == [0.0, 1.0]


def free_body(supports, slip_at_rest):
    """Node 0 is fixed in x and has the first support. Node 1 has moved to (1, 0, 8)."""
    places, displacement = floats([0, 0, 0], [0, 0, 10]), floats([0, 0, 0.5], [1, 0, -2])
    fixed, rotation = floats([1, 0, 0, 0, 0, 0], [0] * 6), floats([1, 0.01, -0.02, 0], [0.8, 0.02, 0.05, 0])
    internal, load = floats([-2, 9, 9, 9, 9, 9], [9] * 6), floats([1, 0, 0, 0, 0, 0], [5, 0, -20, 0, 3, 0])
    dynamic = floats([9, 0, 0, 0, 0, 0], [1, 0, 0, 0, 0, 0])
    terms = records(SLOPE_TERM, 2, node=[0, 1], weight=[[2, 0], [1, 3]])
    slopes, rows = np.ones((1, 2)), np.zeros((len(supports), SUPPORT_ROW), np.float32)
    found = measure_free_body(
        *(places, fixed, 1 - fixed, integers(0, NO_SUPPORT), displacement, rotation, internal, load, dynamic),
        *(integers(0, 1), terms, supports, np.arange(len(supports)), slip_at_rest, np.zeros((1, 6)), slopes, rows),
    )
    return *found, slopes, rows


def test_a_free_body_balances_on_its_deformed_shape():
    foot = records(SUPPORT_STATE, 1, reaction=[0, 0, 17, 0, -4, 0], contact=[1, 2, 3], opening=4, slip=[5, 6, 7])
    balance, movement, _, slopes, rows = free_body(foot, np.zeros((1, 2)))
    # The nodes have (−2, 0, 17) and (4, 0, −20). About y: −4 + 3 − 2 × 0.5 + 4 × 8 + 20 × 1.
    assert balance == (3, 50, 43, 7)
    assert movement == pytest.approx((2, 2, 0.8, 0.14), rel=1e-12)
    assert slopes.tolist() == [[-1, -6]]
    assert rows.tolist() == [[-3, 0, 17, 0, -4, 0, 1, 2, 3, 4, 5, 6]]


def test_feet_slide_from_where_two_of_them_last_held():
    feet = records(SUPPORT_STATE, 3, contact=[0, 0, 1], slip=[1, 1, 0], slipping=[0, 0, 1], friction=[1, 2, 4])
    at_rest = np.zeros((3, 2))
    assert free_body(feet, at_rest)[2] == (0, 7)
    feet["slipping"][1], feet["slip"] = 1, [[1, 1, 0], [4, 5, 0], [7, 9, 0]]
    assert free_body(feet, at_rest)[2] == (10, 7)
    feet["contact"][2] = 0
    assert free_body(feet, at_rest)[2] == (5, 7)
    feet["contact"] = 0
    assert free_body(feet, at_rest)[2] == (10, 7)


def shares_of(q, bar_force=0.0, moved=(0, 0, 0), is_round=0):
    """Of a beam of length 2, and of a bar of length 4 along x, whose end has `moved`."""
    limits = records(kinds.LIMITS, 2, torsion=0.1, shear=0.2, strain=[0.01, 0.02, 0.03], first_yield=[0.1, 0.2, 0.3])
    for name, value in {"wall": 2, "side_moment": 0.5, "side_shear": 1, "euler": 0.25, "unbroken": 1}.items():
        limits[name] = value
    limits["is_round"], shares = is_round, np.full((kinds.KINDS, 2, 2), 0.5)
    passed = kinds.measure_limits(
        *(limits, integers(0), floats(2), integers(1), integers([0, 1], [0, 2]), floats([0, 0, 2], [4, 0, 0])),
        *(records(BEAM_STATE, 1, q=q), records(BAR_STATE, 1, force=bar_force), floats([0, 0, 0], [0, 0, 0], moved)),
        *((1 << kinds.KINDS) - 1, shares),
    )
    now = shares[:, 0, kinds.NOW].copy()
    now[kinds.SWING] = shares[kinds.SWING, 1, kinds.NOW]
    assert (shares[..., kinds.BEFORE] == 0.5).all()
    assert [kind for kind in range(kinds.KINDS) if passed >> kind & 1] == np.flatnonzero(now > 1).tolist()
    return now


def test_a_beams_shares_of_its_limits():
    beam = slice(kinds.TORSION, kinds.OTHER_AXIS + 1)
    assert_allclose(shares_of([-10, 1, 6, 0, 3, 5])[beam], [0, 1.1, 2.2, 0.31, 6.2, 4], rtol=1e-12)
    assert_allclose(shares_of([1, -20, 0, 6, -1, 1])[beam], [2.6, 0, 1.6, 0.16, 2.8, 0.5], rtol=1e-12)
    assert shares_of([0, 0, 6, -6, 3, -3], is_round=1)[kinds.BEAM_WALL] == pytest.approx(2 * 1.5, rel=1e-12)


def test_a_bars_shares_of_its_limits():
    bar, still = slice(kinds.EULER, kinds.KINDS), [0] * 6
    swung = 1 - math.sqrt(0.5)
    assert_allclose(shares_of(still, -6, (-1, 4, 0))[bar], [1.5, 0.06, 1.2012, 0, 0.4 / swung], rtol=1e-12)
    assert_allclose(shares_of(still, 200, (2, 0, 0))[bar], [-50, 2, -40.04, 2, 0], rtol=1e-12)


def test_a_parts_use_is_that_of_its_most_used_resistance():
    """A beam with a joint, a beam with a stated resistance, two bars, a bearing and a spring."""
    laws, tops = np.zeros(1, LAW), floats([10], [2])
    joints = records(JOINT, 1, end=1, radial=1, laws=[RIGID, RIGID, 0, RIGID], reach=0.5)
    beams = records(BEAM_STATE, 2, q=[-2, 0, 9, 3, 9, 4], span=[7, 8], rupture=[0.9, 0.3])
    rated_bars = records(BAR, 2, part=[2, 3], resistance=[10, 4], travel=[5, 1])
    bars = records(BAR_STATE, 2, force=[-3, 1], travel=[[2, 0], [0, 2]])
    springs = records(SPRINGS, 2, part=[4, 5], laws=[RIGID, RIGID, 0, 0, RIGID, RIGID], radial=[0, 1], seated=[1, 0])
    supports = records(SUPPORT_STATE, 2, force=[0, 0, 1, 6, 8, 0], contact=[0, 0, 2], seat_moment=[1, 9, 0])
    written = [np.full(shape, 9.0) for shape in ((2, 8), 2, (2, 6), 1, 6)]
    given = laws, tops, joints, integers(1), integers(0, 1), rated_bars, springs, beams, bars, supports
    assert measure_uses(*given, floats(*[np.nan] * 5, 1), *written) == 1
    beam_forces, bar_force, spring_forces, joint_use, use = written
    assert beam_forces[1].tolist() == [-2, 0, 9, 3, 9, 4, 7, 8] and bar_force.tolist() == [-3, 1]
    assert spring_forces.tolist() == [[0, 0, 2, 1, 9, 0], [0, 0, 1, 6, 8, 0]]
    assert_allclose([*joint_use, *use], [0.4, 0.4, 0.3, 0.75, 1, 0.2, 1], rtol=1e-12)
