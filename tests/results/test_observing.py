"""The observers of a run, given states that are set by hand."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import falsework
from falsework.collapse.levels import Levels
from falsework.kernels import observe_balance, observe_capacity, observe_energies, observe_limits, observe_uses
from falsework.kernels.observe_hinges import find_hinges
from falsework.mesh.build import build_mesh
from falsework.mesh.parts import Parts
from falsework.results.forces import ForceLog
from falsework.results.shapes import Shapes
from falsework.results.validity import RangeWatch, foreseen_breaches
from falsework.solver.structure import Structure

SMALL = {"geometry.bays_x": [1800], "geometry.bays_y": [1200], "geometry.lifts": [1500]}


def tie():
    """A bar of 1000 mm along x that yields and never breaks."""
    return falsework.Frame(
        materials={"steel": {"E": 210000, "fy": 355}},
        sections={"rod": {"shape": "rod", "diameter": 20, "material": "steel"}},
        nodes=[{"id": "a", "at": [0, 0, 0]}, {"id": "b", "at": [1000, 0, 0]}],
        members=[{"id": "tie", "nodes": ["a", "b"], "section": "rod", "type": "bar"}],
        supports=[{"node": "a", "fix": ["ux", "uy", "uz"]}, {"node": "b", "fix": ["uy", "uz"]}],
        loads=[{"node": "b", "force": [1000, 0, 0]}],
        analysis={"max_load_factor": 1},
    )


def warnings_as_the_ties_end_visits(*places):
    """One place at each of the load factors 1, 2, …"""
    mesh = build_mesh(tie())
    watch, state = RangeWatch(mesh), Structure(mesh).committed
    state.bars["force"] = 1.0
    for factor, place in enumerate(places, start=1):
        state.displacement[mesh.node_index["b"]] = np.subtract(place, (1000, 0, 0))
        watch.update(state.beams, state.bars, state.displacement, np.abs(state.displacement).max(), 0.0, factor)
    return watch.warnings()


def test_a_swing_is_interpolated_by_its_angle():
    places = [(1000 * math.cos(angle), 0, 1000 * math.sin(angle)) for angle in np.radians([25, 75, 100])]
    [warning] = warnings_as_the_ties_end_visits(*places)
    assert "'tie' has swung through 45° at load factor 1.4," in warning


def test_a_stretch_is_interpolated_by_its_strain():
    [warning] = warnings_as_the_ties_end_visits((1100, 0, 0), (1600, 0, 0))
    assert "'tie' has stretched by a quarter at load factor 1.3," in warning


def test_a_shape_is_kept_once_any_node_has_moved_by_the_spacing():
    mesh = build_mesh(tie())  # the spacing is 0.1 mm
    state = Structure(mesh).committed
    shapes = Shapes(mesh, state)
    for step, (first, second) in enumerate([(0, 0), (0.09, 0), (5, 0), (5, 0.09), (5, 0.11), (5, 0), (5, 0)]):
        state.displacement[:, 0], state.bars["travel"] = (first, second), (step, 1)
        shapes.offer(step, first)
    arrays = shapes.arrays()
    assert arrays["shapes/step_number"].tolist() == [0, 2, 4, 5]
    assert arrays["shapes/plastic_strain"][:, 0] == pytest.approx([0.001, 0.003, 0.005, 0.006])


def test_later_steps_do_not_overwrite_the_peak_or_the_last_rise():
    mesh, squash_load = build_mesh(tie()), 355 * math.pi * 10**2
    now = SimpleNamespace(constant=1.0, factor=0.0)
    stepper = SimpleNamespace(mesh=mesh, structure=Structure(mesh), control=SimpleNamespace(now=now), steps=0)
    log = ForceLog(stepper)
    for step, (factor, use) in enumerate([(1, 0.2), (2, 0.4), (3, 0.5), (4, 0.6), (4, 0.7), (4, 0.9), (9, 1)], start=1):
        stepper.steps, now.factor, stepper.carried = step, factor, factor if step <= 2 else math.nan
        stepper.structure.committed.bars["force"] = use * squash_load
        log.record(stepper.carried)
    arrays = log.arrays(peaked=True, at_rest=False)
    assert arrays["forces/step_number"].tolist() == [2]
    assert arrays["forces/end_forces"][0, 0, 0, 0] == pytest.approx(0.4 * squash_load)
    assert arrays["parts/resistance_reached"][0] == pytest.approx(8)  # a tenth for each unit of load, from 0.6 at 4


def test_a_levels_capacity_needs_a_force_for_every_part():
    mesh = build_mesh(falsework.load("A2", SMALL).to_frame())
    levels, count = Levels(mesh, Parts(mesh)), mesh.part_count
    assert levels.capacity([0] * count, [True] * count).sum() == pytest.approx(levels.collapse_energy(), rel=1e-12)
    with pytest.raises(falsework.InputError, match=f"each of the {count} members and supports"):
        levels.capacity(np.zeros(count - 1), np.ones(count))


def test_no_model_makes_an_observer_compile_again():
    for model in (falsework.load("A2", SMALL), tie()):
        falsework.analyse(model)
        foreseen_breaches(build_mesh(model.to_frame()), math.inf)
    kernels = (
        *(observe_balance.measure_free_body, observe_capacity.sum_capacity, observe_energies.sum_energies),
        *(observe_limits.measure_limits, observe_uses.measure_uses, find_hinges),
    )
    assert [len(kernel.signatures) for kernel in kernels] == [1] * 6
