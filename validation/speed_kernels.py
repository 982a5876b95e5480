"""Each kernel's rate against the core's own, and each part's share of a run."""

import time
from collections import Counter
from contextlib import ExitStack
from functools import partial
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import falsework
from falsework import analysis
from falsework.kernels import beam_passes, beam_tangent, chains, corotation, elastic_beam
from falsework.kernels.batch import BENCH
from falsework.kernels.lanes import aligned_zeros
from falsework.kernels.layout import SCRATCH
from falsework.mesh.build import build_mesh
from falsework.results.forces import ForceLog
from falsework.results.recorder import Recorder
from falsework.solver import step
from falsework.solver.chains import Chains
from falsework.solver.factors import Factors
from falsework.solver.matrix import BlockMatrix
from falsework.solver.stepper import Stepper
from falsework.solver.structure import Structure
from falsework.solver.threads import using_threads

_SOLVING_A_LINK = 2 * (2 * 15 + 2 * 72) + 6  # L and H on the way down and on the way up, and the pivots


def best(work, repeats):
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def core_rate():
    """Floating-point operations a second, in BLAS's dense product on one thread."""
    a, b = np.ones((2, 480, 480))
    with threadpool_limits(1):
        return 2 * 480**3 / best(lambda: a @ b, 20)


class Counted(float):
    """A number that counts the arithmetic done with it, when a kernel's helpers run uncompiled."""

    operations = 0

    def __neg__(self):
        return Counted(-float(self))


def _counting(name):
    def operate(self, other):
        Counted.operations += 1
        with np.errstate(all="ignore"):
            return Counted(getattr(np.float64(self), name)(float(other)))

    return operate


for _name in ("add", "sub", "mul", "truediv"):
    for _side in ("", "r"):
        setattr(Counted, f"__{_side}{_name}__", _counting(f"__{_side}{_name}__"))


def _first_lane(record):
    counted = np.frompyfunc(Counted, 1, 1)
    return SimpleNamespace(**{name: counted(record[name][..., 0]) for name in record.dtype.names})


def _operations(work):
    Counted.operations = 0
    work()
    return Counted.operations


def beam_rates(structure):
    """Seconds and operations for each beam, in each pass, with no beam yielded and one iteration in each."""
    mesh, old, new = structure.mesh, structure.committed, structure.trial
    batches, bench = structure.beams.chunks[0], aligned_zeros((1,), BENCH)
    given = (mesh.beams.records, mesh.sections, mesh.fibres, mesh.laws, old.beams, new.beams)
    given += (old.plastic_strain, new.plastic_strain, structure.beams.guides[1], np.zeros(1, SCRATCH))
    passes = {
        "beams: frames": lambda: beam_passes.corotate_beams(batches, bench, new.displacement, new.rotation),
        "beams: closed form": lambda: beam_passes.solve_beams(batches, bench, *given),
        "beams: forces": lambda: beam_passes.add_beam_forces(batches, bench, new.force),
        "beams: tangent": lambda: beam_passes.add_beam_tangents(
            batches, bench, mesh.pattern.starts, structure.matrix.blocks
        ),
    }
    counts = []
    for index in range(0, len(batches), 8):
        beam_passes.corotate_beams(batches[index : index + 1], bench, new.displacement, new.rotation)
        beam_passes.solve_beams(batches[index : index + 1], bench, *given)
        jointed = mesh.beams.records["jointed"][batches["beam"][index]].any()
        counts.append(_count_passes(_first_lane(batches[index]), _first_lane(bench[0]), jointed))
    beams = batches["live"].sum()
    return {
        name: (best(work, 200), beams * count)
        for (name, work), count in zip(passes.items(), np.mean(counts, 0), strict=True)
    }


def _count_passes(beam, bench, jointed):
    return [
        _operations(lambda: corotation.corotate(beam, bench.moved[0], *bench.turn)),
        _operations(lambda: elastic_beam.solve_elastic(beam, bench, jointed)),
        _operations(lambda: corotation.write_forces(beam, bench.forces)),
        _operations(lambda: beam_tangent.write_blocks(beam, bench.blocks)),
    ]


def matrix_rates(structure, load, repeats):
    """Seconds and operations of the two stages of factorising, and of a solution."""
    matrix, pattern = structure.matrix, structure.mesh.pattern
    inside, fill = len(load) - len(pattern.joints.nodes), pattern.joints.fill
    members, joints = Chains(pattern, 1), Factors(fill, 1)
    work, link = (_first_lane(np.ones(1, kind)[0]) for kind in (chains.WORK, chains.LINK))
    each = _operations(lambda: chains._eliminate(work, link.factors))
    condensed = members.condense(matrix.blocks)[0].copy()
    matrix.factorise()
    return {
        "condensing members": (best(partial(members.condense, matrix.blocks), repeats), each * inside),
        "factorising joints": (best(partial(joints.make, condensed), repeats), 432 * fill.products),
        "solving": (best(partial(matrix.solve, load), repeats), 144 * len(fill.rows) + _SOLVING_A_LINK * inside),
    }


def kernel_rates(small, large):
    """Rows of a kernel, its model, seconds a call and operations a call."""
    rows = []
    for name, frame in (small, large):
        with using_threads(1):
            structure = Structure(build_mesh(frame))
        increment = np.random.default_rng(0).normal(size=structure.free.shape) * np.repeat([1e-3, 1e-5], 3)
        structure.evaluate(increment)
        structure.matrix.hold(structure.free)
        rows += [
            (kernel, name, *found)
            for kernel, found in matrix_rates(structure, increment, 200 if frame is small[1] else 5).items()
        ]
        if frame is small[1]:
            rows += [(kernel, name, *found) for kernel, found in beam_rates(structure).items()]
    return sorted(rows)


PARTS = {
    "setting up": [(analysis, "build_mesh"), *((kind, "__init__") for kind in (Stepper, Recorder, ForceLog))],
    "forces": [(Structure, "evaluate")],
    "tangents": [(Structure, "_write_tangent")],
    "factorising": [(Chains, "condense"), (Factors, "make")],
    "solving": [(BlockMatrix, name) for name in ("correction", "solve", "work_of")],
    "Newton's loop": [(step, "equilibrate")],
    "recording": [(kind, name) for kind in (Recorder, ForceLog) for name in ("record", "arrays")],
}


def shares_of_time(model):
    """Of a run on one thread. A part that is called from another counts only as itself."""
    spent, running = Counter(), ["the rest"]

    def timed(label, method):
        def call(*arguments, **named):
            running.append(label)
            began = time.perf_counter()
            found = method(*arguments, **named)
            seconds = time.perf_counter() - began
            spent[running.pop()] += seconds
            spent[running[-1]] -= seconds
            return found

        return call

    with ExitStack() as patches:
        for label, methods in PARTS.items():
            for owner, name in methods:
                patches.enter_context(patch.object(owner, name, timed(label, getattr(owner, name))))
        total = falsework.analyse(model, threads=1).summary["seconds"]
    spent["the rest"] += total
    return {label: spent[label] / total for label in (*PARTS, "the rest")}
