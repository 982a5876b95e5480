"""Joint laws and bars as tables of strength against plastic travel."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from falsework.kernels.layout import LAW, LAW_POINTS, MIN_HARDENING, RIGID, Records
from falsework.model.frame import Frame, Member
from falsework.model.interaction import interaction
from falsework.model.joints import AxialLaw, Joint, Law, Spring
from falsework.model.sections import Material, Section

FREE_SHARE = 1e-14  # of a typical member's stiffness: what a free or failed joint keeps, to stay invertible
_LEAST_BAR_BOW = 1e-3
_NEGLIGIBLE = 1e-3
# Without a loose stiffness, play keeps this much, so that a post standing inside it is no mechanism.
_LOOSE_SHARE, _LOOSE_AT_MOST = 1e-4, {Law: 1e4, AxialLaw: 0.1}


class Curve(NamedTuple):
    """A spring. `travel` and `strength` are its plastic deformation and force at each point."""

    stiffness: float
    travel: tuple[float, ...] = ()
    strength: tuple[float, ...] = ()
    fails: bool = False
    play: float = 0.0
    play_stiffness: float = 0.0
    sense: float = 0.0  # with `opposite`, as in the kernels' record
    opposite: int = 0

    @property
    def play_force(self) -> float:
        return self.play * self.play_stiffness

    @property
    def capacity(self) -> float:
        """The deformation at failure, past the play."""
        return self.travel[-1] + (self.strength[-1] - self.play_force) / self.stiffness if self.fails else math.inf

    @property
    def least_hardening(self) -> float:
        """Keeps a flat stretch of the law invertible, and adds at most 0.1 % to its strength."""
        if len(self.travel) < 2:
            return 0.0
        return min(MIN_HARDENING * self.stiffness, _NEGLIGIBLE * self.strength[0] / self.travel[-1])

    @property
    def energy_at_failure(self) -> float:
        """All the work that it takes to break the spring; zero if it never breaks."""
        if not self.fails:
            return 0.0
        stored = self.play_force * self.play + (self.strength[-1] ** 2 - self.play_force**2) / self.stiffness
        return float(np.trapezoid(self.strength, self.travel)) + stored / 2


def curve_of(spring: float | Law) -> Curve:
    if not isinstance(spring, Law):
        return Curve(spring)
    k, points = spring.first_slope, spring.curve
    loose = spring.loose_stiffness or min(_LOOSE_SHARE * k, _LOOSE_AT_MOST[type(spring)])
    offset = spring.looseness * loose
    travel = tuple(x - y / k if index else 0.0 for index, (x, y) in enumerate(points))
    strength = tuple(y + offset for _, y in points)
    return Curve(k, travel, strength, bool(strength), spring.looseness, loose)


def both_senses(spring: float | Law) -> tuple[Curve, Curve]:
    """In the positive sense, and in the negative."""
    positive = curve_of(spring)
    return positive, curve_of(spring.negative) if isinstance(spring, Law) and spring.negative else positive


def beside_contact(joint: Joint) -> Joint:
    """The laws that act in parallel with a joint's contact. Where it has none, it gets one that never takes up."""
    if joint.contact is None:
        return joint
    k, reach = joint.contact.stiffness, joint.contact.reach
    slack, loose = AxialLaw(stiffness=k, looseness=1e4), Law(stiffness=k * reach**2 / 2, looseness=10.0)
    pin = AxialLaw(stiffness=joint.axial) if isinstance(joint.axial, float) else joint.axial
    update: dict[str, Law] = {key: loose for key in ("bend", "bend_y", "bend_z") if getattr(joint, key) == "free"}
    update["axial"] = pin.model_copy(update={"negative": slack}) if isinstance(pin, Law) else slack
    return joint.model_copy(update=update)


def in_series(curves: Sequence[Curve]) -> Curve:
    """One spring for several end to end: all harden together, and then the weakest goes on alone."""
    stiffness = 1 / sum(1 / curve.stiffness for curve in curves)
    play_force = max(curve.play_force for curve in curves)
    play = sum(curve.play + (play_force - curve.play_force) / curve.stiffness for curve in curves)
    elastic = Curve(stiffness, play=play, play_stiffness=play_force / play if play else 0.0)
    yielding = [curve for curve in curves if curve.strength]
    if not yielding:
        return elastic
    weakest = min(yielding, key=lambda curve: max(curve.strength))
    rising = [np.maximum.accumulate(curve.strength) for curve in yielding]
    top = weakest.strength.index(max(weakest.strength))
    forces = np.unique([force for curve in rising for force in curve if force <= weakest.strength[top]])
    travel = np.zeros(len(forces))
    for curve, envelope in zip(yielding, rising, strict=True):
        levels, first = np.unique(envelope, return_index=True)
        travel += np.interp(forces, levels, np.array(curve.travel)[first])
    after = np.array(weakest.travel[top + 1 :]) + travel[-1] - weakest.travel[top]
    return elastic._replace(
        travel=(*travel, *after), strength=(*forces, *weakest.strength[top + 1 :]), fails=weakest.fails
    )


def bar_curves(section: Section, steel: Material, length: float, bow: float) -> tuple[Curve, Curve]:
    """A pin-ended bar in tension and in compression. One of an elastic material neither yields nor buckles.

    It buckles at the Perry–Robertson load, then softens as a plastic hinge at mid-length folds.
    """
    area, *inertias, _ = section.properties
    stiffness = steel.E * area / length
    if steel.fy is None:
        return Curve(stiffness), Curve(stiffness)
    squash, yield_strain = steel.fy * area, steel.fy / steel.E
    beyond = max((steel.eps_u or 1.0) - yield_strain, 1e-9)
    tension = Curve(
        stiffness,
        (0.0, beyond * (1 - steel.hardening) * length),
        (squash, squash + steel.hardening * steel.E * beyond * area),
        fails=steel.eps_u is not None,
    )

    euler = math.pi**2 * steel.E * min(inertias) / length**2
    perry = max(bow, _LEAST_BAR_BOW * length) * section.least_depth / 2 * area / min(inertias)
    mean = (squash + (1 + perry) * euler) / 2
    buckling = mean - math.sqrt(mean**2 - squash * euler)
    force_share, moment_share = (values[:0:-1] for values in interaction(section))
    forces = force_share * squash
    offsets = moment_share * section.plastic_modulus * steel.fy / forces  # at which the hinge carries each force
    first_offset = float(np.interp(-buckling, -forces, offsets))
    hinge_rotation = steel.eps_u + yield_strain if steel.eps_u else 1.4
    travel = length * hinge_rotation**2 / 8 * np.linspace(0, 1, 14) ** 3
    strength = np.interp(np.sqrt(first_offset**2 + travel * length / 2), offsets, forces)
    return tension, Curve(stiffness, tuple(travel), tuple(strength), fails=steel.eps_u is not None)


def jointed_bar_curves(frame: Frame, bar: Member, length: float) -> tuple[Curve | None, Curve | None]:
    """A bar in series with its end joints, in tension and in compression; None where it carries nothing."""
    section = frame.sections[bar.section]
    springs = [frame.joints[end].axial for end in bar.ends if end != "rigid"]
    if "free" in springs:
        return None, None
    joints = [both_senses(spring) for spring in springs if not isinstance(spring, str)]
    own = bar_curves(section, frame.materials[section.material], length, math.hypot(*bar.bow))
    pulled, pushed = (in_series(curves) for curves in zip(own, *joints, strict=True))
    return pulled, None if bar.tension_only else pushed


def bar_strengths(frame: Frame, bar: Member, length: float) -> tuple[float, float]:
    """The most that it takes in tension and in compression. With more play than length, it takes nothing."""
    pulled, pushed = (
        max(curve.strength, default=math.inf) - curve.play_force if curve and curve.play < length else 0.0
        for curve in jointed_bar_curves(frame, bar, length)
    )
    return pulled, pushed


class LawTable:
    """Collects distinct curves, and gives each its index."""

    def __init__(self, axial_stiffness: float, bending_stiffness: float) -> None:
        self._indices: dict[Curve, int] = {}
        self._of_springs: dict[tuple[float | Law, float], int] = {}
        self.free_axial = self.add(Curve(FREE_SHARE * axial_stiffness))
        self.free_rotation = self.add(Curve(FREE_SHARE * bending_stiffness))

    @property
    def curves(self) -> list[Curve]:
        return list(self._indices)

    def add(self, curve: Curve) -> int:
        return self._indices.setdefault(curve, len(self._indices))

    def add_spring(self, spring: Spring, axial: bool, sense: float = 1.0) -> int:
        """`sense` is the sign of deformation that the law calls positive. Of two laws, it returns the weaker."""
        if isinstance(spring, str):
            return RIGID if spring == "rigid" else self.free_axial if axial else self.free_rotation
        if (index := self._of_springs.get((spring, sense))) is None:
            index = self._of_springs[spring, sense] = self._add_senses(*both_senses(spring), sense)
        return index

    def _add_senses(self, positive: Curve, negative: Curve, sense: float) -> int:
        if positive == negative:
            return self.add(positive)
        if max(negative.strength, default=math.inf) < max(positive.strength, default=math.inf):
            positive, negative, sense = negative, positive, -sense
        return self.add(positive._replace(sense=sense, opposite=self.add(negative)))

    def records(self) -> Records:
        records = np.zeros(len(self._indices), LAW)
        for index, curve in enumerate(self._indices):
            padding = (0.0,) * (LAW_POINTS - len(curve.travel))
            records[index] = (
                *(curve.stiffness, curve.play, curve.play_stiffness),
                *(
                    curve.strength[0] if curve.strength else math.inf,
                    curve.capacity,
                    curve.least_hardening,
                    curve.sense,
                    curve.opposite,
                    len(curve.travel),
                ),
                *(curve.travel + padding, curve.strength + padding),
            )
        return records
