"""A tower taken to collapse in OpenSeesPy, dynamically, with its energies by level.

Nothing here calls falsework's solver or its bookkeeping. Work is summed from OpenSees's own forces and motions, and
the rules for hinges, failures and capacity are written out again from the method.
"""

import math
from collections import defaultdict

import numpy as np
import openseespy.opensees as ops

from validation.opensees_domain import FINE, GRAVITY
from validation.opensees_peer import raise_load, refuse_sliding, sliding_feet, start, take_step

_STATIC_SHARE, _STATIC_STEPS = 0.99, 40  # of the peak
_OVERLOAD, _RAMP_TIME = 1.002, 4.0  # the load that is then held, over the peak; s
_LONGEST, _SHORT, _GIVE_UP = 0.05, 2.5e-4, 60.0  # s
_TURN = 0.002  # rad, of any node in a step that is longer than the short one
_GAMMA = 0.55  # Newmark's: enough to still the stiff contacts
_BEYOND = 1.1  # the run ends when a level's demand is this many times its capacity


class Energies:
    """The work done on each element so far, and what has yielded or failed."""

    def __init__(self, domain):
        self.domain, frame = domain, domain.frame
        self.members = {member.id: member for member in frame.members}
        self.columns = [member for member in frame.members if member.role == "column"]
        column_at = {node: column for column in self.columns for node in column.nodes}
        self.column_of = {row.id: column_at[row.node] for row in frame.supports if row.node in column_at}
        self.level_of = {name: row.level or 0 for name, row in (self.members | self.column_of).items()}
        self.count = max(self.level_of.values())
        self.live, self.failed, self.failures = list(domain.pieces), set(), []
        self.nodes = {piece.tag: ops.eleNodes(piece.tag) for piece in self.live}
        self.beams = {name: [row.tag for row in self.live if row[:2] == (name, "beam")] for name in self.members}
        self.motion = {node: np.zeros(6) for node in domain.points}
        self.force = {piece.tag: np.zeros(12) for piece in self.live}
        self.work, self.lost, self.damage = defaultdict(float), defaultdict(float), defaultdict(float)
        self.strain = defaultdict(lambda: np.zeros(3))  # the most that each section's outer fibre has had
        self.curvature, self.axial, self.usage = {}, {}, {}
        self.hinged_joints = defaultdict(set)

    def update(self):
        """Take in a step, and return the largest turn of a node in it."""
        motion = {node: np.array(ops.nodeDisp(node)) for node in self.motion}
        moved = {node: motion[node] - self.motion[node] for node in motion}
        for piece in self.live:
            force = np.array(ops.eleForce(piece.tag))
            step = np.concatenate([moved[node] for node in self.nodes[piece.tag]])
            self.work[piece.tag] += (self.force[piece.tag] + force) @ step / 2
            self.force[piece.tag] = force
            if piece.kind != "link":
                getattr(self, f"_{piece.kind}")(piece)
        self.motion, self.moved = motion, moved
        for column in self.columns:
            if self._hinges(column) >= 3:
                self._fail(column.id, "third hinge")
        return max(np.abs(step[3:]).max() for step in moved.values())

    def _steel(self, member):
        section = self.domain.frame.sections[member.section]
        return section, self.domain.frame.materials[section.material]

    def _beam(self, piece):
        section, steel = self._steel(self.members[piece.part])
        strains = np.array([ops.sectionDeformation(piece.tag, station)[:3] for station in (1, 2, 3)])
        outer = np.abs(strains[:, 0]) + section.radii[1] * np.hypot(strains[:, 1], strains[:, 2])
        self.strain[piece.tag], self.curvature[piece.tag] = np.maximum(self.strain[piece.tag], outer), strains[:, 1:]
        N, *moments, T = ops.eleResponse(piece.tag, "basicForce")
        self.axial[piece.tag] = N
        if self.strain[piece.tag].max() > steel.fy / steel.E:
            area, inertia, _, torsion = section.properties
            bending = sum(a * a - a * b + b * b for a, b in (moments[:2], moments[2:])) / (3 * inertia)
            stored = (N * N / area + bending + T * T * (2 + 2 * steel.nu) / torsion) / (2 * steel.E)
            self._dissipate(piece, stored * self.domain.length(self.nodes[piece.tag]))
        if outer.max() >= steel.eps_u:
            raise ValueError(f"{piece.part} would rupture, and the peer's members do not")

    def _bar(self, piece):
        self.usage[piece.tag] = abs(ops.eleResponse(piece.tag, "axialForce")[0]) / piece.data

    def _spring(self, piece):
        laws, end = piece.data
        if "bend" in laws:
            turns, moments = (
                [math.hypot(*ops.eleResponse(piece.tag, "section", what))] for what in ("deformation", "force")
            )
        else:
            turns, moments = (np.abs(ops.eleResponse(piece.tag, what)) for what in ("deformation", "basicForce"))
        stored, usage, yielded = 0.0, 0.0, piece.tag in self.lost
        for law, turn, moment in zip(laws.values(), turns, moments, strict=True):
            slack = law.looseness * law.loose_stiffness
            stored += (max(moment**2 - slack**2, 0.0) / law.first_slope + min(moment, slack) * law.looseness) / 2
            usage = max(usage, (turn - law.looseness) / law.curve[-1][0])
            yielded |= turn - law.looseness > law.curve[0][0]
        self.usage[piece.tag] = usage
        if yielded:
            self._dissipate(piece, stored)
            if column := self.column_of.get(piece.part):
                end = column.nodes.index(next(row.node for row in self.domain.frame.supports if row.id == piece.part))
            self.hinged_joints[column.id if column else piece.part].add(float(end))

    def _dissipate(self, piece, stored):
        self.lost[piece.tag] = max(self.lost[piece.tag], self.work[piece.tag] - stored)

    def _hinges(self, column):
        """Yielded joints, and stretches bent one way whose plastic strain has reached the yield strain."""
        tags, steel = self.beams[column.id], self._steel(column)[1]
        strain = np.concatenate([self.strain[tag] for tag in tags])
        curvature = np.concatenate([self.curvature[tag] for tag in tags])
        stretches = []
        for at in np.flatnonzero(strain >= 2 * steel.fy / steel.E).tolist():
            if stretches and stretches[-1][-1] == at - 1 and curvature[at] @ curvature[at - 1] >= 0:
                stretches[-1].append(at)
            else:
                stretches.append([at])
        worst = [max(stretch, key=strain.__getitem__) for stretch in stretches]
        count, last = 0, -1.0
        for place in sorted([(at // 3 + at % 3 / 2) / len(tags) for at in worst] + [*self.hinged_joints[column.id]]):
            if place - last >= 0.15:
                count, last = count + 1, place
        return count

    def _fail(self, part, cause):
        if part not in self.failed:
            self.failed.add(part)
            self.failures.append({"id": part, "cause": cause, "time": ops.getTime()})

    def break_spent(self):
        """Take out each joint that has reached the end of its law, and return whether there was one."""
        spent = [piece for piece in self.live if self.usage.get(piece.tag, 0.0) >= 1]
        for piece in spent:
            ops.remove("element", piece.tag)
            self.live.remove(piece)
            self.lost[piece.tag] = self.work[piece.tag]
            if piece.part in self.column_of:
                self._fail(piece.part, "end of its law")
                self._fail(self.column_of[piece.part].id, "its forkhead failed")
            elif self.members[piece.part].role == "beam":
                self.failures.append({"id": piece.part, "cause": "a joint failed", "time": ops.getTime()})
            else:
                self._fail(piece.part, "a joint failed")
        return bool(spent)

    def _capacity(self, column):
        """Three hinges, at the plastic moment that the axial force leaves (Eqs. 10 to 18)."""
        section, steel = self._steel(column)
        force = abs(np.mean([self.axial[tag] for tag in self.beams[column.id]]))
        inner, outer = section.radii
        edges = np.linspace(0, outer, 401)
        out = (edges[1:] + edges[:-1]) / 2
        strips = 4 * (np.sqrt(outer**2 - out**2) - np.sqrt(np.maximum(inner**2 - out**2, 0))) * edges[1] * steel.fy
        core = np.interp(force, np.cumsum([0, *strips]), np.cumsum([0, *strips * out]))
        turn = steel.eps_u + steel.fy / steel.E - 2 * force / (steel.E * section.properties[0])
        return 2 * (strips @ out - core) * turn

    def by_level(self):
        """Each quantity for levels 0, the deck, to the last."""
        found = {name: np.zeros(self.count + 1) for name in ("work", "internal", "damage", "kinetic", "capacity")}
        work, lost = defaultdict(float), defaultdict(float)
        for piece in self.domain.pieces:
            work[piece.part] += self.work[piece.tag]
            lost[piece.part] += self.lost.get(piece.tag, 0.0)
        for part, done in work.items():
            level, failed = self.level_of.get(part, 0), part in self.failed
            self.damage[part] = max(self.damage[part], done if failed else lost[part])
            found["work"][level] += done
            found["internal"][level] += 0.0 if failed else done
            found["damage"][level] += self.damage[part]
        squares = {node: np.square(ops.nodeVel(node)) for node in self.motion}
        for node, level, mass, inertia in self.domain.masses:
            found["kinetic"][level] += (mass * squares[node][:3].sum() + inertia * squares[node][3:].sum()) / 2
        for column in self.columns:
            found["capacity"][column.level] += 0.0 if column.id in self.failed else self._capacity(column)
        return found


class _History:
    """Rows for `falsework indices`, with each level's work and damage as well."""

    def __init__(self, domain):
        self.energies, self.rows = Energies(domain), []
        self._loads = [domain.loads(constant) for constant in (True, False)]
        self._levels = levels = range(1, self.energies.count + 1)
        rises = [
            [abs(np.subtract(*(domain.points[domain.named[node]][2] for node in row.nodes))) for row in rows]
            for rows in ([row for row in self.energies.columns if row.level == level] for level in levels)
        ]
        self._heights = [float(np.mean(rise)) for rise in rises]
        # Every load acts on the deck, so a level bears it all, less the weight of the steel beneath.
        self._downward = [-sum(load[2] for load in loads.values()) for loads in self._loads]
        self._beneath = [GRAVITY * sum(row[2] for row in domain.masses if row[1] > level) for level in levels]
        self.external_work, self._factor, self._constant = 0.0, 0.0, 0.0

    def step(self, factor):
        turn = self.energies.update()
        for loads, size in zip(self._loads, ((self._constant + 1) / 2, (self._factor + factor) / 2), strict=True):
            self.external_work += size * sum(load @ self.energies.moved[node] for node, load in loads.items())
        self._factor, self._constant = factor, 1.0
        return turn

    def record(self, time):
        """Add a row, and return the worst level's demand over its capacity."""
        found, row = self.energies.by_level(), {"time": time, "load_factor": self._factor}
        above = np.cumsum(found["kinetic"])
        row |= {"damage": found["damage"].sum(), "failed_count": len(self.energies.failed)}
        row |= {"external_work": self.external_work, "accounted_for": found["work"].sum() + above[-1]}
        for level in self._levels:
            row |= {f"{name}_{level}": found[name][level] for name in ("internal", "capacity", "work")}
            row[f"spent_{level}"], row[f"kinetic_above_{level}"] = found["damage"][level], above[level - 1]
            row[f"weight_above_{level}"] = np.dot(self._downward, (1, self._factor)) - self._beneath[level - 1]
            row[f"height_{level}"] = self._heights[level - 1]
        self.rows.append(row | {"gripping_past_friction": len(sliding_feet(self.energies.domain))})
        return ((found["internal"][1:] + above[:-1]) / np.maximum(found["capacity"][1:], 1.0)).max()


def _go_dynamic(domain, rise):
    """Give the nodes their masses, and add `rise` to the load factor over the ramp time."""
    lumped = defaultdict(lambda: np.zeros(2))
    for node, _, mass, inertia in domain.masses:
        lumped[node] += mass, inertia
    for node, masses in lumped.items():
        ops.mass(node, *np.repeat(masses, 3).tolist())
    ops.loadConst("-time", 0.0)
    ramp = ("-time", 0.0, _RAMP_TIME, 2 * _GIVE_UP, "-values", 0.0, rise, rise)
    domain.add_pattern(domain.loads(constant=False), "Path", *ramp)
    ops.rayleigh(domain.frame.analysis.damping, 0.0, 0.0, 0.0)
    ops.wipeAnalysis()
    ops.constraints("Plain")
    ops.numberer("AMD")
    ops.system("SparseSYM")
    ops.test("NormDispIncr", 1e-5, 25)
    ops.algorithm("Newton")
    ops.integrator("Newmark", _GAMMA, (_GAMMA + 0.5) ** 2 / 4)
    ops.analysis("Transient")


def collapse(frame, peak, detail=FINE, turn=_TURN):
    """Load statically nearly to the peer's own `peak`, pass it slowly, and hold. Return the rows and the failures."""
    domain, _ = start(frame, detail)
    history = _History(domain)
    for step, factor in enumerate(np.linspace(0, _STATIC_SHARE * peak, _STATIC_STEPS + 1).tolist()):
        raise_load(factor, 1)
        history.step(factor)
        history.record(step - _STATIC_STEPS)
    refuse_sliding(domain)
    rise, size, nearness = (_OVERLOAD - _STATIC_SHARE) * peak, _LONGEST, 0.0
    _go_dynamic(domain, rise)
    while nearness < _BEYOND:
        while not take_step(size):
            size /= 4
            if size < 1e-8:
                raise RuntimeError(f"OpenSees did not converge at {ops.getTime():g} s")
        if (time := ops.getTime()) > _GIVE_UP:
            raise RuntimeError("the tower stands under more than its peak")
        turned = history.step(factor + rise * min(time / _RAMP_TIME, 1.0))
        nearness = history.record(time)
        size = min(max(size * turn / turned, _SHORT), 1.3 * size, _LONGEST)
        if nearness < 1 and history.energies.break_spent():
            nearness, size = history.record(time + 1e-9), min(size, _SHORT)
    return history.rows, history.energies.failures
