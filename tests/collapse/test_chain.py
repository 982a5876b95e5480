"""Eqs. 19 to 21 on arrays."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from falsework import InputError
from falsework.collapse import fall_energy, find_collapse

HEIGHTS, WEIGHTS = [2.0, 3.0, 1.0], [10.0, 20.0, 30.0]
TOP_GIVES_WAY = [[0, 0, 0], [4, 1, 1], [8, 2, 2], [16, 3, 3]]  # it reaches 10 at step 2.25


def test_each_fall_adds_its_own_m_g_h():
    assert fall_energy(WEIGHTS, HEIGHTS, [True, True, False]).tolist() == [0, 20, 80]
    assert fall_energy(WEIGHTS, HEIGHTS, [False, True, False]).tolist() == [0, 0, 60]
    assert fall_energy(WEIGHTS, HEIGHTS, [True, False, False]).tolist() == [0, 20, 0]


def test_a_complete_collapse_is_placed_where_its_first_level_gave_way():
    collapse = find_collapse(TOP_GIVES_WAY, 0, [10, 20, 80], WEIGHTS, HEIGHTS)
    assert (collapse.unavoidable, collapse.first_level, collapse.arrested_at) == (True, 1, None)
    assert collapse.demand[-1].tolist() == [16, 23, 83]
    assert collapse.value_at([0, 100, 200, 600]) == pytest.approx(300)


def test_no_state_is_interpolated_within_a_sudden_step():
    assert find_collapse(TOP_GIVES_WAY, 0, [10, 20, 80], WEIGHTS, HEIGHTS, [0, 0, 0, 1]).position == 3


@pytest.mark.parametrize(("capacity", "level"), [([10, 24, 5], 2), ([10, 20, 84], 3)])
def test_a_strong_level_arrests_the_fall(capacity, level):
    collapse = find_collapse(TOP_GIVES_WAY, 0, capacity, WEIGHTS, HEIGHTS)
    assert (collapse.unavoidable, collapse.first_level, collapse.arrested_at) == (False, 1, level)
    assert collapse.value_at([0, 1, 2, 3]) is None


def test_an_arrested_fall_goes_on_once_the_level_below_has_taken_more():
    collapse = find_collapse([*TOP_GIVES_WAY, [16, 7, 3]], 0, [10, 24, 80], WEIGHTS, HEIGHTS)
    assert (collapse.first_level, collapse.arrested_at) == (1, 2)
    assert collapse.position == pytest.approx(3.25)


def test_kinetic_energy_from_above_is_demand():
    collapse = find_collapse(np.ones((2, 3)), [[0, 0, 0], [0, 0, 8]], [5, 5, 5], WEIGHTS, HEIGHTS)
    assert (collapse.first_level, collapse.position) == (3, 0.5)


def test_nothing_falls_below_its_capacity():
    collapse = find_collapse(TOP_GIVES_WAY, 0, [17, 4, 4], WEIGHTS, HEIGHTS)
    assert (collapse.position, collapse.first_level, collapse.arrested_at) == (None, None, None)


def test_the_papers_fall_of_level_1_crushes_level_2():
    collapse = find_collapse([[0, 0], [2e7, 0]], 0, [1e7, 2.40e7], [8.42e8 / 600] * 2, [600, 1500])
    assert collapse.unavoidable and collapse.demand[-1, 1] == pytest.approx(8.42e8)


@given(st.integers(0, 10**6), st.floats(1, 3))
def test_stronger_levels_never_collapse_in_an_earlier_step(seed, stronger):
    random = np.random.default_rng(seed)
    internal, capacity = np.cumsum(random.uniform(0, 9, (12, 3)), axis=0), random.uniform(10, 90, 3)
    weak, strong = (find_collapse(internal, 0, capacity * k, WEIGHTS, HEIGHTS).position for k in (1, stronger))
    assert strong is None or np.ceil(weak) <= np.ceil(strong)


@pytest.mark.parametrize("internal", [[[0, 0]], [0, 0, 0], [[0, np.nan, 0]]])
def test_misshapen_histories_are_refused(internal):
    with pytest.raises(InputError):
        find_collapse(internal, 0, [1, 1, 1], WEIGHTS, HEIGHTS)
