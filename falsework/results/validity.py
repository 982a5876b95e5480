"""Whether a structure stays within the range of the theory: what the elements leave out must not matter."""

import math
from typing import NamedTuple

import numpy as np

from falsework.kernels.layout import Floats, Integers
from falsework.mesh.build import Mesh
from falsework.model.sections import Material, Section
from falsework.solver.linear import LinearModel

_ELASTIC_STRAIN = 0.01  # no steel, aluminium or timber is still elastic here
_UNBROKEN_STRAIN = 0.25  # nor is a structural steel still whole
_WEAKENING_SHEAR = 0.5  # of the shear yield stress, which leaves 87 % of fy for bending
_COMPACT, _SLENDER = 50 * 235, 90 * 235  # D/t × fy at which a tube leaves classes 1 and 3 of EN 1993-1-1
_THIN = 35  # D/t; tested struts of 40 and 48 lost their strength far sooner than the model
_SLENDER_STRESS = 0.7  # of fy
_SHEAR_ENERGY = 0.1  # of the elastic energy
_SHEAR_NOISE = 1e-9  # a strain: less may be what the iteration leaves in a member that moves without stress
_SWUNG = math.pi / 4  # rad
_FIRST_ORDER_MOTION = 0.1  # rad, or share of the structure's size

_TOO_HIGH = "so the strength may be too high"
_MESSAGES = {
    "euler": "bar '{}' passes its Euler load {}, but a bar without fy does not buckle, " + _TOO_HIGH + "; "
    'give its material fy, or use type = "beam"',
    "torsion": "member '{}' yields in torsion {}, but torsion is elastic in the model, " + _TOO_HIGH,
    "shear": "member '{}' yields in shear {}, but shear is elastic in the model, " + _TOO_HIGH,
    "interaction": "member '{}' yields {} under more than half of its strength in shear and torsion, which do not "
    "weaken its bending in the model, " + _TOO_HIGH,
    "wall": "the thin wall of member '{}' may buckle locally {}, which the model leaves out, " + _TOO_HIGH,
    "strain": "member '{}' passes a strain of 1 % {}, but its material has no fy and stays elastic, " + _TOO_HIGH,
    "stretch": "bar '{}' has stretched by a quarter {}, but its material has no eps_u and never breaks, " + _TOO_HIGH,
    "other axis": "member '{}' is loaded along its local y past its stated resistance {}, but that resistance "
    "acts only along local z, " + _TOO_HIGH + "; check the member's up",
    "swing": "member '{}' has swung through 45° {}, so the structure has lost its shape and may have fallen; "
    "in the model nothing strikes the ground, and it may hang from its supports",
    "shear strain": "member '{}' is short and deep: shear strain, which the model leaves out, would add over 10 % "
    "to the structure's deflection",
}


class _Limits(NamedTuple):
    """For each element, the share of a limit that a unit force reaches; zero where there is no limit."""

    torsion: Floats
    shear: Floats
    strain_axial: Floats  # for a material that stays elastic
    strain_y: Floats
    strain_z: Floats
    yield_axial: Floats
    yield_y: Floats
    yield_z: Floats
    wall: Floats  # per share of the first yield
    shear_flexibility: Floats  # 1 / G A_v


def _limits(section: Section, material: Material) -> Floats:
    """A row of `_Limits`."""
    area, Iy, Iz, J = section.properties
    if section.width and section.depth:
        short, long = sorted((section.width, section.depth))
        series = sum(1 / (n**2 * math.cosh(min(n * math.pi * long / (2 * short), 50))) for n in (1, 3, 5))
        twisted, sheared = J / (short * (1 - 8 / math.pi**2 * series)), area / 1.5  # Saint-Venant
        out_y, out_z = section.depth / 2, section.width / 2
    elif section.diameter:
        inner, outer = section.radii
        twisted, sheared = J / outer, Iy * 3 * (outer - inner) / (outer**3 - inner**3)  # I b / Q at the axis
        out_y = out_z = outer
    else:  # the outer fibre lies at least one radius of gyration out
        twisted, sheared, out_y, out_z = math.inf, area, math.sqrt(Iy / area), math.sqrt(Iz / area)
    stress = np.array([1 / area, out_y / Iy, out_z / Iz])
    flexibility = (2 + 2 * material.nu) / (material.E * sheared * (1.25 if section.width else 1.0))
    if material.fy is None:
        return np.array([0, 0, *stress / (material.E * _ELASTIC_STRAIN), 0, 0, 0, 0, flexibility])
    ratio = (section.diameter or 0.0) / (section.thickness or math.inf)
    wall = 1 / _SLENDER_STRESS if ratio * material.fy > _SLENDER else float(ratio > min(_COMPACT / material.fy, _THIN))
    tau = material.fy / math.sqrt(3)
    return np.array([1 / (tau * twisted), 1 / (tau * sheared), 0, 0, 0, *stress / material.fy, wall, flexibility])


class _Breach(NamedTuple):
    step: int
    load_factor: float
    member: str


class RangeWatch:
    """Notes when each limit of the theory is first passed."""

    def __init__(self, mesh: Mesh) -> None:
        frame, beams, bars = mesh.frame, mesh.beams, mesh.bars
        self._frame, self._beam_length = frame, beams.records["length"].copy()
        table = np.array([_limits(row, frame.materials[row.material]) for row in frame.sections.values()])
        index = {name: row for row, name in enumerate(frame.sections)}
        section = np.array([index[member.section] for member in frame.members])
        # A deck's beams are timber or an equivalent plate, and are judged by their stated resistance.
        judged = np.array([member.role != "deck" for member in frame.members])
        self._beams = beam = _Limits(*(table[section[beams.part]] * judged[beams.part, None]).T.copy())
        self._bars = bar = _Limits(*(table[section[bars.part]] * judged[bars.part, None]).T.copy())
        self._round = mesh.sections["radius"][beams.records["section"]] > 0
        stiffness = mesh.sections[section[bars.part]]
        least = stiffness["EIy"] if frame.plane else np.minimum(stiffness["EIy"], stiffness["EIz"])
        self._per_euler = (bar.strain_axial > 0) * bars.records["length"] ** 2 / (np.pi**2 * least)
        self._bar_nodes, self._bar_chords = bars.records["nodes"], bars.records["chord"]
        self._unbroken = (bar.yield_axial > 0) & np.isinf(stiffness["eps_u"])
        self._beam_part, self._bar_part = beams.part, bars.part
        self._elastic_beams, self._thin_beams = np.any(beam.strain_axial), np.any(beam.wall)
        stated = np.array([(row.moment_resistance or np.inf, row.shear_resistance or np.inf) for row in frame.members])
        moment, shear = stated[beams.part].T
        # About the other axis, the moment that gives the same stress.
        self._per_side_moment = beam.strain_z / np.maximum(beam.strain_y, 1e-300) / moment
        self._per_side_shear = judged[beams.part] / (shear * self._beam_length)
        self._has_stated = np.any(self._per_side_moment) or np.any(self._per_side_shear)
        self._ends = np.array([[mesh.node_index[node] for node in member.nodes] for member in frame.members])
        self._chords = mesh.points[self._ends[:, 1]] - mesh.points[self._ends[:, 0]]
        self._least_swing = math.sin(_SWUNG) * np.linalg.norm(self._chords, axis=1).min() / (2 * math.sqrt(3))
        self._breaches: dict[str, _Breach] = {}
        self._factors: list[float] = []
        self._before: dict[tuple[str, bool], Floats] = {}
        self._sheared = False

    def update(self, q: Floats, bar_force: Floats, displacement: Floats, elastic: float, load_factor: float) -> None:
        """Look at a step, given the beams' basic forces, the bars' forces and all the elastic energy."""
        self._factors.append(load_factor)
        if len(q):
            self._watch_beams(q, elastic)
        if len(bar_force):
            bar = self._bars
            self._note("euler", -bar_force * self._per_euler, self._bar_part)
            self._note("strain", np.abs(bar_force) * bar.strain_axial, self._bar_part)
            self._note("wall", -bar_force * bar.yield_axial * bar.wall * (1 + 1e-3), self._bar_part)
        if self._unbroken.any():
            chords = self._bar_chords + np.diff(displacement[self._bar_nodes], axis=1)[:, 0]
            strain = np.linalg.norm(chords, axis=1) / np.linalg.norm(self._bar_chords, axis=1) - 1
            self._note("stretch", strain * self._unbroken * (bar_force > 0) / _UNBROKEN_STRAIN, self._bar_part)
        if "swing" not in self._breaches and np.abs(displacement).max() > self._least_swing:
            chords = self._chords + displacement[self._ends[:, 1]] - displacement[self._ends[:, 0]]
            swing = np.arctan2(np.linalg.norm(np.cross(self._chords, chords), axis=1), (self._chords * chords).sum(1))
            self._note("swing", swing / _SWUNG, np.arange(len(swing)))

    def _watch_beams(self, q: Floats, elastic: float) -> None:
        beam, part = self._beams, self._beam_part
        force = np.hypot(q[:, 2] + q[:, 3], q[:, 4] + q[:, 5]) / self._beam_length
        torsion, shear = np.abs(q[:, 1]) * beam.torsion, force * beam.shear
        both = torsion + shear

        def normal(axial: Floats, about_y: Floats, about_z: Floats) -> Floats:
            y, z = np.abs(q[:, 2:4]).T * about_y, np.abs(q[:, 4:6]).T * about_z
            return axial + np.where(self._round, np.hypot(y, z), y + z).max(axis=0)

        twisted = both * (torsion >= shear)
        self._note("torsion", twisted, part)
        self._note("shear", both - twisted, part)
        weakening = both / _WEAKENING_SHEAR
        if weakening.max() > 0.5:
            weakening = np.minimum(weakening, normal(np.abs(q[:, 0]) * beam.yield_axial, beam.yield_y, beam.yield_z))
        self._note("interaction", weakening, part)
        if self._elastic_beams:
            self._note("strain", normal(np.abs(q[:, 0]) * beam.strain_axial, beam.strain_y, beam.strain_z), part)
        if self._thin_beams:
            self._note("wall", normal(-q[:, 0] * beam.yield_axial, beam.yield_y, beam.yield_z) * beam.wall, part)
        if self._has_stated:
            bent = np.abs(q[:, 4:6]).max(axis=1) * self._per_side_moment
            self._note("other axis", np.maximum(bent, np.abs(q[:, 4] + q[:, 5]) * self._per_side_shear), part)
        # Shear strain is a matter of proportions, so one look under the leading action is enough.
        is_due = self._factors[-1] and elastic > 0 and not self._sheared
        if is_due and (force * beam.shear_flexibility).max() > _SHEAR_NOISE:
            self._sheared, energy = True, force**2 * self._beam_length * beam.shear_flexibility / 2
            if energy.sum() > _SHEAR_ENERGY * elastic:
                member = self._frame.members[np.bincount(part, energy).argmax()].id
                self._breaches["shear strain"] = _Breach(len(self._factors) - 1, self._factors[-1], member)

    def _note(self, kind: str, shares: Floats, part: Integers) -> None:
        """`shares` reach 1 at the limit. The load factor there is interpolated within the step."""
        step, key = len(self._factors) - 1, (kind, part is self._bar_part)
        before, self._before[key] = self._before.get(key), shares
        if kind in self._breaches or not shares.max() > 1:
            return
        start = np.zeros_like(shares) if before is None else np.minimum(before, 1.0)
        reached = np.where(shares > 1, (1 - start) / np.maximum(shares - start, 1e-300), np.inf)
        first = int(reached.argmin())
        factor = float(np.interp(reached[first], (0, 1), (self._factors[max(step - 1, 0)], self._factors[step])))
        self._breaches[kind] = _Breach(step, factor, self._frame.members[part[first]].id)

    def warnings(self, peak: float | None = None) -> list[str]:
        """The limits passed up to the first step at the load factor `peak`, or in all the steps without one."""
        factors = np.abs(self._factors)
        last = len(factors) if peak is None else int(np.argmax(factors >= min(abs(peak), factors.max())))
        breaches = {kind: breach for kind, breach in self._breaches.items() if breach.step <= last}
        if {"torsion", "shear"} & breaches.keys():
            breaches.pop("interaction", None)
        if "euler" in breaches:
            breaches.pop("strain", None)
        warnings = [_MESSAGES[kind].format(member, _when(factor)) for kind, (_, factor, member) in breaches.items()]
        if late := [event.at for event in self._frame.events if peak is not None and event.at > factors.max()]:
            warnings.append(f"the sudden event at load factor {min(late):g} never happened: the peak came first")
        return warnings


def _when(load_factor: float) -> str:
    return f"at load factor {load_factor:.3g}" if load_factor else "before the leading action"


def foreseen_breaches(mesh: Mesh, buckling_factor: float) -> list[str]:
    """The limits that a first-order analysis passes before the structure yields, buckles or takes its last load."""
    linear, watch, settings = LinearModel(mesh), RangeWatch(mesh), mesh.frame.analysis
    last = max((factor for _, factor in settings.history), key=abs) if settings.history else settings.max_load_factor
    last = min(math.inf if last is None else last, mesh.actions.last_load_factor, buckling_factor * (1 + 1e-6))
    trial = last if math.isfinite(last) else 1.0
    leading = linear.respond(mesh.actions.amplitudes(0.0, trial))
    reached = max(leading.first_yield, linear.reach(leading.motion) / _FIRST_ORDER_MOTION)
    if reached:
        last = min(last, trial / reached, key=abs)
    for factor in (0.0, last) if math.isfinite(last) else (0.0,):
        response = linear.respond(mesh.actions.amplitudes(1.0, factor))
        watch.update(response.beam_forces, response.bar_forces, response.motion[:, :3], response.energy, factor)
    return [f"in a first-order analysis, {warning}" for warning in watch.warnings()]
