"""An observer that keeps the history of a run, and follows the levels' demand and capacity."""

from collections import defaultdict
from typing import Any

import numpy as np

from falsework.collapse.chain import Chain
from falsework.collapse.failures import FailureLog
from falsework.collapse.hinges import HingeFinder
from falsework.collapse.levels import Levels
from falsework.kernels.observing import sum_by_part
from falsework.mesh.parts import Parts
from falsework.model.frame import DOFS
from falsework.results.free_body import FreeBody, column_sums
from falsework.results.schema import BALANCE
from falsework.results.shapes import Shapes
from falsework.results.spool import Spool
from falsework.results.validity import RangeWatch
from falsework.solver.stepper import Stepper


class Recorder:
    """`rows` has a list for each dataset of the result file, with an item a step; the widest are spooled."""

    def __init__(self, stepper: Stepper) -> None:
        self.stepper, mesh = stepper, stepper.mesh
        self.parts = Parts(mesh)
        self.levels = Levels(mesh, self.parts)
        self.chain = Chain(self.levels.heights)
        self.hinges = HingeFinder(mesh, self.parts, self.levels.floors)
        stepper.watch = self.hinges.share_before_failure
        self.failures = FailureLog(self.parts)
        self.shapes = Shapes(mesh)
        self.range = RangeWatch(mesh)
        self.body = FreeBody(stepper)
        stepper.is_beyond = self.body.would_hang
        self.rows: dict[str, list[Any]] = defaultdict(list)
        self._spool = Spool()
        self.first_yield: list[float] = []  # the share of it that the worst element has reached
        self.carried: list[float] = []  # the load factor, where the structure carries it in a stable state
        self.sudden: list[bool] = []  # whether something failed in the step
        self._elements_in_part = np.maximum(np.bincount(stepper.structure.part_of_element), 1)
        self._weight_pattern = mesh.actions.nodal[0, :, :3].sum(axis=0)
        sections = mesh.sections[mesh.beams.records["section"]]
        self._euler = np.pi**2 * np.minimum(sections["EIy"], sections["EIz"]) / mesh.beams.records["length"] ** 2
        self.too_coarse: str | None = None  # a member in which one element carried its own Euler load
        self.record()

    @property
    def damage(self) -> float:
        return float(self.rows["energy/damage"][-1])

    def record(self) -> None:
        stepper, structure = self.stepper, self.stepper.structure
        state, now = structure.committed, stepper.control.now
        known = len(self.failures.rows)
        self.levels.floors.update(stepper.breaks, state.beams)
        hinged = self.hinges.update(state.beams, state.supports, now.time) if stepper.energies.plastic else []
        self.failures.record(stepper.breaks, hinged, now.time, now.factor)
        self.sudden.append(len(self.failures.rows) > known)
        self.carried.append(stepper.carried)
        elastic, plastic, axial = sums = np.zeros((3, stepper.mesh.part_count))
        self.first_yield.append(sum_by_part(*state.groups, structure.part_of_element, sums))
        axial /= self._elements_in_part

        kinetic, _ = structure.kinetic_by_part(stepper.integrator.velocity)
        carried, falling = self.levels.carried_kinetic(structure, stepper.integrator.velocity)
        load = stepper.carried_load
        damage = self.failures.damage(elastic, plastic, stepper.fracture)
        by_part = {"elastic": elastic, "plastic": plastic, "released": damage - plastic, "kinetic": kinetic}
        if not stepper.control.held and (over := state.beams["q"][:, 0] < -self._euler).any():
            self.too_coarse = self.parts.ids[stepper.mesh.beams.part[over.argmax()]]
        by_level = {name: self.parts.by_level(values) for name, values in by_part.items()}
        internal = elastic + plastic + stepper.fracture - self.levels.floors.spent(stepper.fracture)
        demands = {
            "internal": self.parts.by_level(internal * self.failures.standing)[1:],
            "kinetic_above": np.cumsum(by_level["kinetic"] + falling)[:-1],
            "capacity": self.levels.capacity(axial, self.failures.standing),
            "weight_above": self.levels.weight_above(load),
        }
        by_level["kinetic"] += carried
        row: dict[str, Any] = {
            "time": now.time,
            "load_factor": now.factor,
            "total_load": np.linalg.norm(column_sums(load)[:3] - now.constant * self._weight_pattern),
            "monitor": self._monitor(),
            "failed_count": self.failures.failed_count,
            "energy/damage": damage.sum(),
            "energy/released": by_part["released"].sum(),
            "levels/demand": self.chain.update(*demands.values()),
            "parts/axial_force": axial.astype(np.float32),
            **self.body.record(),
            **{f"energy/{name}": getattr(stepper.energies, name) for name in BALANCE},
            **{f"parts/{name}": values.astype(np.float32) for name, values in by_part.items()},
            **{f"levels/{name}": values[1:] for name, values in by_level.items()},
            **{f"levels/{name}": values for name, values in demands.items()},
        }
        if self.body.hanging and stepper.steps:
            self.carried[-1] = np.nan
        self._spool.append({path: row.pop(path) for path in list(row) if path.startswith(("parts/", "supports/"))})
        for path, value in row.items():
            self.rows[path].append(value)
        self.shapes.offer(stepper.steps, state)
        self.range.update(state.beams["q"], state.bars["force"], state.displacement, row["energy/elastic"], now.factor)

    def _monitor(self) -> float:
        mesh, state = self.stepper.mesh, self.stepper.structure.committed
        if mesh.frame.monitor is None:
            return np.nan
        node, axis = mesh.node_index[mesh.frame.monitor.node], DOFS.index(mesh.frame.monitor.dof)
        if axis < 3:
            return float(state.displacement[node, axis])
        cosine, sine = state.rotation[node, 0], state.rotation[node, 1:]
        size = np.linalg.norm(sine)
        return float(2 * np.arctan2(size, cosine) * sine[axis - 3] / (size or 1.0))

    def arrays(self) -> dict[str, Any]:
        """Every dataset that needs no knowledge of how the run ended."""
        mesh, parts = self.stepper.mesh, self.parts
        self.shapes.offer(self.stepper.steps, self.stepper.structure.committed, last=True)
        arrays = {path: np.array(self.rows.pop(path)) for path in list(self.rows)} | self._spool.arrays()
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
