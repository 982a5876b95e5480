"""Whether a structure stays within the range of the theory: what the elements leave out must not matter."""

import math
from typing import NamedTuple

import numpy as np

from falsework.kernels import observe_limits as kinds
from falsework.kernels.layout import Floats, Record, Records
from falsework.kernels.observe_limits import LIMITS, SWUNG, SWUNG_VERSINE, measure_limits
from falsework.mesh.build import Mesh
from falsework.mesh.parts import member_ends
from falsework.model.sections import Material, Section
from falsework.solver.linear import LinearModel

_ELASTIC_STRAIN = 0.01  # no steel, aluminium or timber is still elastic here
_COMPACT, _SLENDER = 50 * 235, 90 * 235  # D/t × fy at which a tube leaves classes 1 and 3 of EN 1993-1-1
_THIN = 35  # D/t; tested struts of 40 and 48 lost their strength far sooner than the model
_SLENDER_STRESS = 0.7  # of fy
_SHEAR_ENERGY = 0.1  # of the elastic energy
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
# In the order in which they are noted.
_NAMES = {
    kinds.TORSION: "torsion",
    kinds.SHEAR: "shear",
    kinds.INTERACTION: "interaction",
    kinds.BEAM_STRAIN: "strain",
    kinds.BEAM_WALL: "wall",
    kinds.OTHER_AXIS: "other axis",
    kinds.SHEAR_STRAIN: "shear strain",
    kinds.EULER: "euler",
    kinds.BAR_STRAIN: "strain",
    kinds.BAR_WALL: "wall",
    kinds.STRETCH: "stretch",
    kinds.SWING: "swing",
}


def _set_limits(limits: Record, section: Section, material: Material) -> None:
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
    limits["shear_flexibility"] = (2 + 2 * material.nu) / (material.E * sheared * (1.25 if section.width else 1.0))
    if material.fy is None:
        limits["strain"] = stress / (material.E * _ELASTIC_STRAIN)
        return
    ratio = (section.diameter or 0.0) / (section.thickness or math.inf)
    wall = 1 / _SLENDER_STRESS if ratio * material.fy > _SLENDER else float(ratio > min(_COMPACT / material.fy, _THIN))
    tau = material.fy / math.sqrt(3)
    limits["torsion"], limits["shear"] = 1 / (tau * twisted), 1 / (tau * sheared)
    limits["first_yield"], limits["wall"] = stress / material.fy, wall


def _member_limits(mesh: Mesh, lengths: Floats) -> Records:
    frame, sections = mesh.frame, mesh.sections
    table = np.zeros(len(sections) + 1, LIMITS)  # the last row has none
    for row, given in zip(table, frame.sections.values(), strict=False):
        _set_limits(row, given, frame.materials[given.material])
    least = sections["EIy"] if frame.plane else np.minimum(sections["EIy"], sections["EIz"])
    table["is_round"][:-1] = sections["radius"] > 0
    table["euler"][:-1] = (table["strain"][:-1, 0] > 0) / (np.pi**2 * least)
    table["unbroken"][:-1] = (table["first_yield"][:-1, 0] > 0) & np.isinf(sections["eps_u"])
    # A deck's beams are timber or an equivalent plate, and are judged by their stated resistance.
    index = {name: row for row, name in enumerate(frame.sections)}
    limits = table.take([-1 if member.role == "deck" else index[member.section] for member in frame.members])
    limits["euler"] *= lengths**2
    for part, member in enumerate(frame.members):
        if member.moment_resistance and member.role != "deck":
            _, about_y, about_z = limits["strain"][part]  # about the other axis, the moment that gives the same stress
            limits["side_moment"][part] = about_z / about_y / member.moment_resistance
        if member.shear_resistance and member.role != "deck":
            limits["side_shear"][part] = 1 / member.shear_resistance
    return limits


class _Breach(NamedTuple):
    step: int
    load_factor: float
    member: str


class RangeWatch:
    """Notes when each limit of the theory is first passed."""

    def __init__(self, mesh: Mesh) -> None:
        self._frame, self._beam_part, self._bar_part = mesh.frame, mesh.beams.part, mesh.bars.part
        self._beam_length, ends = mesh.beams.records["length"].copy(), member_ends(mesh)
        chords = mesh.points[ends[:, 1]] - mesh.points[ends[:, 0]]
        lengths = np.linalg.norm(chords, axis=1)
        self._limits = _member_limits(mesh, lengths)
        self._given = self._limits, self._beam_part, self._beam_length, self._bar_part, ends, chords
        self._least_swing = math.sin(SWUNG) * float(lengths.min()) / (2 * math.sqrt(3))
        self._shares = np.zeros((kinds.KINDS, max(len(self._beam_part), len(ends)), 2))
        self._watched = (1 << kinds.KINDS) - 1
        if not self._limits["unbroken"][self._bar_part].any():
            self._watched &= ~(1 << kinds.STRETCH)
        self._breaches: dict[str, _Breach] = {}
        self._factors: list[float] = []

    def update(
        self, beams: Records, bars: Records, displacement: Floats, furthest: float, elastic: float, load_factor: float
    ) -> None:
        """Look at a step, given its states, its largest displacement and all its elastic energy."""
        self._factors.append(load_factor)
        watched = self._watched
        if not furthest > self._least_swing:
            watched &= ~(1 << kinds.SWING)
        if not (load_factor and elastic > 0):
            watched &= ~(1 << kinds.SHEAR_STRAIN)
        if not (passed := measure_limits(*self._given, beams, bars, displacement, watched, self._shares)):
            return
        self._watched &= ~passed
        for kind, name in _NAMES.items():
            if passed >> kind & 1 and name not in self._breaches:
                if kind == kinds.SHEAR_STRAIN:
                    self._note_shear_strain(beams["q"], elastic)
                else:
                    self._note(kind)

    def _note_shear_strain(self, q: Floats, elastic: float) -> None:
        """It is a matter of proportions, so one look under the leading action is enough."""
        force = np.hypot(q[:, 2] + q[:, 3], q[:, 4] + q[:, 5]) / self._beam_length
        energy = force**2 * self._beam_length * self._limits["shear_flexibility"][self._beam_part] / 2
        if energy.sum() > _SHEAR_ENERGY * elastic:
            member = self._frame.members[np.bincount(self._beam_part, energy).argmax()].id
            self._breaches["shear strain"] = _Breach(len(self._factors) - 1, self._factors[-1], member)

    def _note(self, kind: int) -> None:
        """Note the member that passed this limit first. The load factor there is interpolated within the step."""
        step, shares = len(self._factors) - 1, self._shares[kind].T
        if kind == kinds.SWING:
            shares = np.arccos(np.clip(1 - shares * SWUNG_VERSINE, -1.0, 1.0)) / SWUNG
        before, now = shares
        start = np.minimum(before, 1.0)
        reached = np.where(now > 1, (1 - start) / np.maximum(now - start, 1e-300), np.inf)
        first = int(reached.argmin())
        factor = float(np.interp(reached[first], (0, 1), (self._factors[max(step - 1, 0)], self._factors[step])))
        part = first if kind == kinds.SWING else (self._beam_part if kind < kinds.EULER else self._bar_part)[first]
        self._breaches[_NAMES[kind]] = _Breach(step, factor, self._frame.members[part].id)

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
    beams, bars = mesh.beams.first_state.copy(), mesh.bars.first_state.copy()
    for factor in (0.0, last) if math.isfinite(last) else (0.0,):
        response = linear.respond(mesh.actions.amplitudes(1.0, factor))
        beams["q"], bars["force"], moved = response.beam_forces, response.bar_forces, response.motion[:, :3].copy()
        watch.update(beams, bars, moved, np.abs(moved).max(), response.energy, factor)
    return [f"in a first-order analysis, {warning}" for warning in watch.warnings()]
