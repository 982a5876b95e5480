"""An observer that keeps the history of a run, and follows the levels' demand and capacity."""

import math
from operator import attrgetter
from typing import Any

import numpy as np

from falsework.collapse.chain import Chain
from falsework.collapse.failures import FailureLog
from falsework.collapse.hinges import HingeFinder
from falsework.collapse.levels import Levels
from falsework.kernels.layout import Floats
from falsework.kernels.observe_balance import CONTACT, OPENING, REACTION, SLIP
from falsework.kernels.observe_energies import (
    AXIAL_FORCE,
    BY_LEVEL,
    BY_PART,
    INTERNAL,
    KINETIC_ABOVE,
    NONE,
    WEIGHT_ABOVE,
    sum_energies,
)
from falsework.mesh.parts import Parts
from falsework.model.frame import DOFS
from falsework.results.free_body import FreeBody
from falsework.results.schema import BALANCE
from falsework.results.shapes import Shapes
from falsework.results.spool import Spool
from falsework.results.validity import RangeWatch
from falsework.solver.stepper import Stepper

# The datasets that have one number a step.
_NUMBERS = (
    *("time", "load_factor", "total_load", "monitor", "failed_count", "equilibrium_error"),
    *(f"energy/{name}" for name in ("damage", "released", *BALANCE)),
)
_balance_of = attrgetter(*BALANCE)
# Where the widest datasets lie in a step's two tables.
_WIDE = {
    **{f"parts/{name}": (0, row) for row, name in enumerate(BY_PART)},
    "supports/reaction": (1, np.s_[:, REACTION:CONTACT]),
    "supports/contact": (1, np.s_[:, CONTACT:OPENING]),
    "supports/opening": (1, np.s_[:, OPENING]),
    "supports/slip": (1, np.s_[:, SLIP:]),
}


class Recorder:
    """`damage`, `demand` and `capacity` are those of the last step. The lists have an item a step."""

    def __init__(self, stepper: Stepper) -> None:
        self.stepper, mesh = stepper, stepper.mesh
        self.parts = Parts(mesh)
        self.levels = Levels(mesh, self.parts)
        self.chain = Chain(self.levels.heights)
        self.hinges = HingeFinder(mesh, self.parts, self.levels.floors)
        stepper.watch = self.hinges.share_before_failure
        self.failures = FailureLog(self.parts)
        self.shapes = Shapes(mesh, stepper.structure.committed)
        self.range = RangeWatch(mesh)
        self.body = FreeBody(stepper)
        stepper.is_beyond = self.body.would_hang
        self._numbers: list[tuple[float, ...]] = []
        self._level_steps: list[tuple[Floats, Floats, Floats]] = []
        self._spool = Spool(_WIDE)
        self.factors: list[float] = []
        self.first_yield: list[float] = []  # the share of it that the worst element has reached
        self.carried: list[float] = []  # the load factor, where the structure carries it in a stable state
        self.sudden: list[bool] = []  # whether something failed in the step
        self._element_count = np.maximum(np.bincount(stepper.structure.part_of_element, minlength=mesh.part_count), 1)
        self._by_part, self._part_damage = np.zeros((len(BY_PART), mesh.part_count)), np.zeros(mesh.part_count)
        self._by_level = np.zeros((len(BY_LEVEL), len(self.levels.heights)))
        self._axial_force = self._by_part[AXIAL_FORCE]
        self._chain_rows = [self._by_level[row] for row in (INTERNAL, KINETIC_ABOVE, WEIGHT_ABOVE)]
        self._weight: list[float] = mesh.actions.nodal[0, :, :3].sum(axis=0).tolist()
        least = np.minimum(mesh.sections["EIy"], mesh.sections["EIz"])[mesh.beams.records["section"]]
        self._euler = np.pi**2 * least / mesh.beams.records["length"] ** 2
        monitor = mesh.frame.monitor
        self._monitored = None if monitor is None else (mesh.node_index[monitor.node], DOFS.index(monitor.dof))
        self.too_coarse: str | None = None  # a member in which one element carried its own Euler load
        self.record()

    def history(self, path: str) -> list[float]:
        """The steps so far of a dataset that has one number a step."""
        column = _NUMBERS.index(path)
        return [row[column] for row in self._numbers]

    def record(self) -> None:
        stepper, body, failures = self.stepper, self.body, self.failures
        state, now, energies = stepper.structure.committed, stepper.control.now, stepper.energies
        self._note_failures()
        released, (x, y, z) = self._sum_energies()
        error = body.record()
        weight_x, weight_y, weight_z = self._weight
        total = math.hypot(x - now.constant * weight_x, y - now.constant * weight_y, z - now.constant * weight_z)
        general = now.time, now.factor, total, self._monitor(), failures.failed_count, error
        self._numbers.append((*general, self.damage, released, *_balance_of(energies)))
        self.factors.append(now.factor)
        self.carried.append(np.nan if body.hanging and stepper.steps else stepper.carried)
        self._spool.append(self._by_part.astype(np.float32), body.support_rows.copy())
        self.shapes.offer(stepper.steps, body.furthest)
        self.range.update(state.beams, state.bars, state.displacement, body.furthest, energies.elastic, now.factor)

    def _note_failures(self) -> None:
        stepper, known = self.stepper, len(self.failures.rows)
        state, now = stepper.structure.committed, stepper.control.now
        if stepper.breaks:
            self.levels.floors.update(stepper.breaks, state.beams)
        hinged = self.hinges.update(state.beams, state.supports, now.time) if stepper.energies.plastic else []
        if stepper.breaks or hinged:
            self.failures.record(stepper.breaks, hinged, now.time, now.factor)
        self.sudden.append(len(self.failures.rows) > known)

    def _sum_energies(self) -> tuple[float, tuple[float, float, float]]:
        """Keep those of the parts and levels, and let levels fall. Return the released energy and the loads' sum."""
        stepper, structure, levels, standing = self.stepper, self.stepper.structure, self.levels, self.failures.standing
        state, fracture = structure.committed, stepper.fracture
        self.damage, released, first_yield, past_euler, load = sum_energies(
            state.beams, state.bars, state.supports, structure.part_of_element, self._euler,
            structure.end_node, structure.end_part, structure.end_mass,
            stepper.integrator.velocity, stepper.carried_load,
            structure.carried_mass, structure.load_mass, structure.struck_mass, levels.mass_level, levels.node_level,
            self.parts.levels, self._element_count, standing,
            fracture, levels.floors.spent(fracture), self._part_damage,
            self._by_part, self._by_level,
        )  # fmt: skip
        self.first_yield.append(first_yield)
        if past_euler != NONE and not stepper.control.held:
            self.too_coarse = self.parts.ids[stepper.mesh.beams.part[past_euler]]
        internal, kinetic_above, weight_above = self._chain_rows
        self.capacity = levels.capacity(self._axial_force, standing)
        self.demand = self.chain.update(internal, kinetic_above, self.capacity, weight_above)
        self._level_steps.append((self._by_level.copy(), self.demand, self.capacity))
        return released, load

    def _monitor(self) -> float:
        if self._monitored is None:
            return np.nan
        state, (node, axis) = self.stepper.structure.committed, self._monitored
        if axis < 3:
            return state.displacement.item(node, axis)
        cosine, *sine = state.rotation[node].tolist()
        size = math.hypot(*sine)
        return 2 * math.atan2(size, cosine) * sine[axis - 3] / (size or 1.0)

    def arrays(self) -> dict[str, Any]:
        """Every dataset that needs no knowledge of how the run ended."""
        mesh, parts = self.stepper.mesh, self.parts
        self.shapes.offer(self.stepper.steps, self.body.furthest, last=True)
        arrays = dict(zip(_NUMBERS, np.array(self._numbers).T.copy(), strict=True))
        arrays["failed_count"] = arrays["failed_count"].astype(int)
        by_level, demand, capacity = (np.array(steps) for steps in zip(*self._level_steps, strict=True))
        arrays |= {f"levels/{name}": by_level[:, row].copy() for row, name in enumerate(BY_LEVEL)}
        arrays |= {"levels/demand": demand, "levels/capacity": capacity}
        arrays |= self._spool.arrays()
        arrays["pressure"] = arrays["load_factor"] * (mesh.frame.unit_pressure or np.nan)
        hinges, failures = self.hinges.hinges, self.failures.rows
        return arrays | {
            "levels/height": self.levels.heights,
            "parts/id": np.array(parts.ids, object),
            "parts/type": np.array(parts.types, object),
            "parts/level_number": parts.levels,
            "supports/node": np.array([support.node for support in mesh.frame.supports], object),
            "supports/at": mesh.points[mesh.supports.records["node"]],
            "mesh/points": mesh.points,
            "mesh/elements": np.concatenate([mesh.beams.records["nodes"], mesh.bars.records["nodes"]]),
            "mesh/element_part": np.concatenate([mesh.beams.part, mesh.bars.part]),
            "mesh/node_id": np.array(list(mesh.node_index), object),
            "mesh/node_point": np.array(list(mesh.node_index.values())),
            "hinges/member": np.array([parts.ids[hinge.part] for hinge in hinges], object),
            "hinges/level_number": np.array([parts.levels[hinge.part] for hinge in hinges], int),
            "hinges/position": np.array([hinge.position for hinge in hinges], float),
            "hinges/time": np.array([hinge.time for hinge in hinges], float),
            **{f"failures/{key}": np.array([row[key] for row in failures], object) for key in ("id", "type", "cause")},
            **{f"failures/{key}": np.array([row[key] for row in failures], float) for key in ("time", "load_factor")},
            "failures/level_number": np.array([-1 if row["level"] is None else row["level"] for row in failures], int),
            **self.shapes.arrays(),
        }
