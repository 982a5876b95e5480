"""Any 3D frame or truss: nodes, members, supports and actions."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from falsework.model.base import ANY_CASE, Name, Table, expanded, suggestion
from falsework.model.joints import AxialSpring, Baseplate, Bearing, Joint, Law, RotationSpring
from falsework.model.random import Random
from falsework.model.sections import Material, Section
from falsework.model.settings import Analysis, CollapseRules, Provenance
from falsework.model.units import (
    NOT_NEGATIVE,
    POSITIVE,
    Force,
    ForcePerLength,
    Length,
    Mass,
    Moment,
    Ratio,
    Speed,
    Stress,
)

DOFS = ("ux", "uy", "uz", "rx", "ry", "rz")
MAX_MEMBERS = 200_000
Dof = Annotated[Literal["ux", "uy", "uz", "rx", "ry", "rz"], ANY_CASE]
Level = Annotated[int, Field(ge=0, le=1000)]
ZERO = (0.0, 0.0, 0.0)


class Node(Table):
    id: Name
    at: tuple[Length, Length, Length]
    mass: Annotated[Mass, NOT_NEGATIVE] = 0.0
    """Mass carried at the node, such as a share of the deck; it belongs to level 0."""
    gyration: Annotated[Length, NOT_NEGATIVE] = 0.0
    """That mass's radius of gyration, about every axis."""


class Member(Table):
    id: Name
    nodes: tuple[Name, Name]
    section: Name
    role: Annotated[Literal["column", "beam", "brace", "deck"], ANY_CASE] | None = None
    level: Level | None = None
    """1 is the top level; the deck is 0."""
    ends: tuple[Name, Name] = ("rigid", "rigid")
    bow: tuple[Length, Length, Length] = ZERO
    """Mid-length offset of a half sine, in global axes."""
    type: Annotated[Literal["beam", "bar"], ANY_CASE] = "beam"
    tension_only: bool = False
    """A bar that goes slack, and takes no compression."""
    up: tuple[Ratio, Ratio, Ratio] | None = None
    divisions: Annotated[int, Field(ge=1, le=256)] | None = None
    """Elements along the member, before `analysis.refine`; chosen by the solver if absent."""
    moment_resistance: Annotated[Moment, POSITIVE] | None = None
    """About local y. A beam of an elastic material breaks as it reaches this."""
    shear_resistance: Annotated[Force, POSITIVE] | None = None
    """Along local z; likewise."""


class Springs(Table):
    """Springs to the ground, in global axes."""

    ux: AxialSpring = "free"
    uy: AxialSpring = "free"
    uz: AxialSpring = "free"
    rx: RotationSpring = "free"
    ry: RotationSpring = "free"
    rz: RotationSpring = "free"
    bend: RotationSpring = "free"
    """One law on the resultant of rx and ry."""


class Support(Table):
    node: Name
    id: Name | None = None
    fix: tuple[Dof, ...] = ()
    fix_along: Annotated[tuple[tuple[Ratio, Ratio, Ratio], ...], Field(max_length=2)] = ()
    """Skew directions in which the node cannot move, such as the normal of a slope that it rolls on."""
    springs: Springs = Springs()
    baseplate: Baseplate | None = None
    """Takes uz, rx and ry."""
    bearing: Bearing | None = None
    """Joins the node to another in place of the ground. `springs` then resist their turning against each other."""

    @property
    def fixed(self) -> set[str]:
        """The directions that cannot move, by `fix` or by a rigid spring."""
        if self.bearing:
            return set()
        rigid = {key for key, spring in vars(self.springs).items() if isinstance(spring, str) and spring == "rigid"}
        return {*self.fix, *rigid - {"bend"}, *(("rx", "ry") if "bend" in rigid else ())}

    @model_validator(mode="after")
    def _one_restraint_a_direction(self) -> Self:
        springs = {key: law for key, law in vars(self.springs).items() if not (isinstance(law, str) and law == "free")}
        held = [*set(self.fix), *(key for key in springs if key != "bend")]
        held += ["rx", "ry"] * ("bend" in springs) + ["uz", "rx", "ry"] * bool(self.baseplate)
        if twice := _repeated(held):
            raise ValueError(f"{twice} is restrained twice; keep one of fix, springs and baseplate for it")
        if self.fix_along:
            self._check_skew()
        if self.bearing and (self.fix or self.fix_along or self.baseplate or {"ux", "uy", "uz"} & set(held)):
            raise ValueError("a bearing takes ux, uy and uz itself; give it only springs that turn")
        for key, spring in springs.items():
            if isinstance(spring, Law) and spring.negative and (self.bearing or key == "bend"):
                raise ValueError(f"springs.{key}.negative: this spring is the same in both senses; give the weaker law")
        if self.bearing and self.bearing.carries == self.node:
            raise ValueError("bearing.carries: name another node than the support's own")
        return self

    def _check_skew(self) -> None:
        if not all(any(direction) for direction in self.fix_along):
            raise ValueError("fix_along: a direction is zero; give one such as [1, 0, 1]")
        if self.baseplate or any(getattr(self.springs, dof) != "free" for dof in DOFS[:3]):
            raise ValueError("fix_along goes with fix, and with springs that turn; remove the other restraints")
        axes = [tuple(float(dof == other) for other in DOFS[:3]) for dof in DOFS[:3] if dof in self.fix]
        if not _independent([*self.fix_along, *axes]):
            raise ValueError("fix_along: a direction is held already by the others or by fix; remove or correct it")


class Action(Table):
    """What every load and settlement shares: when it acts."""

    constant: bool = False
    """Applied in full before the leading action, and not scaled by the load factor."""
    between: tuple[Ratio, Ratio] | None = None
    """A leading action that grows only while the load factor lies between these two values."""

    @model_validator(mode="after")
    def _window_is_ordered(self) -> Self:
        if self.between and (self.constant or not 0 <= self.between[0] < self.between[1]):
            raise ValueError("between needs a leading action, and two load factors with 0 <= first < second")
        return self


class Load(Action):
    """A force and a moment at a node, fixed in direction."""

    node: Name
    force: tuple[Force, Force, Force] = ZERO
    moment: tuple[Moment, Moment, Moment] = ZERO


class MemberLoad(Action):
    """A load per length along a member, in global axes."""

    member: Name
    force: tuple[ForcePerLength, ForcePerLength, ForcePerLength]
    end_force: tuple[ForcePerLength, ForcePerLength, ForcePerLength] | None = None
    """Its value at the end of the loaded stretch, to which it changes linearly from `force`."""
    over: tuple[Ratio, Ratio] = (0.0, 1.0)
    """The loaded stretch, as shares of the length from the member's first node."""

    @model_validator(mode="after")
    def _stretch_is_on_the_member(self) -> Self:
        if not 0 <= self.over[0] < self.over[1] <= 1:
            raise ValueError("over needs two shares of the member's length, with 0 <= first < second <= 1")
        return self


class Temperature(Action):
    """An even change in a member's temperature. It changes the member's length, and not its stiffness or strength."""

    member: Name
    change: Annotated[Ratio, Field(ge=-1000, le=1000)]
    """In kelvin; positive warms."""


class Settlement(Action):
    """A movement of the ground under a support."""

    node: Name
    movement: tuple[Length, Length, Length]


class Impact(Table):
    """A mass that strikes a node and moves on with it."""

    node: Name
    mass: Annotated[Mass, POSITIVE]
    velocity: tuple[Speed, Speed, Speed]


class Event(Table):
    """Something sudden. The ramp waits at load factor `at` until the structure is still again."""

    at: Annotated[Ratio, NOT_NEGATIVE] = 0.0
    remove: tuple[Name, ...] = ()
    """Members that vanish."""
    shed: dict[Name, Annotated[tuple[Name, ...], Field(min_length=1)]] = Field(default_factory=dict)
    """Nodes whose loads and carried mass pass, in equal shares, to the listed nodes; one listed twice takes two."""
    impact: Impact | None = None


class Monitor(Table):
    node: Name
    dof: Dof


class Frame(Table):
    """A 3D frame or truss. A tower is expanded into one."""

    kind: Annotated[Literal["frame"], ANY_CASE] = "frame"
    name: Name = "frame"
    self_weight: bool = True
    plane: Annotated[Literal["xz"], ANY_CASE] | None = None
    materials: dict[Name, Material]
    sections: dict[Name, Section]
    joints: dict[Name, Joint] = Field(default_factory=dict)
    nodes: Annotated[tuple[Node, ...], Field(min_length=2, max_length=MAX_MEMBERS)]
    members: Annotated[tuple[Member, ...], Field(min_length=1, max_length=MAX_MEMBERS)]
    supports: tuple[Support, ...] = ()
    loads: tuple[Load, ...] = ()
    member_loads: tuple[MemberLoad, ...] = ()
    settlements: tuple[Settlement, ...] = ()
    temperatures: tuple[Temperature, ...] = ()
    events: tuple[Event, ...] = ()
    monitor: Monitor | None = None
    unit_pressure: Annotated[Stress, POSITIVE] | None = None
    """The deck pressure that a load factor of 1 stands for."""
    parts: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    """Values that hold for one member or support alone: its id, then the model's own keys."""
    random: Random | None = None
    """Random variables. A single run ignores them."""
    analysis: Analysis = Analysis()
    collapse: CollapseRules = CollapseRules()
    provenance: dict[str, Provenance] = Field(default_factory=dict)

    def to_frame(self) -> "Frame":
        """The frame as it is analysed: each member named in `parts` has tables of its own."""
        return expanded(self)

    @model_validator(mode="after")
    def _references_resolve(self) -> Self:
        for table, key in (("nodes", "id"), ("members", "id"), ("supports", "node")):
            if twice := _repeated([getattr(row, key) for row in getattr(self, table)]):
                raise ValueError(f"{table}: {key} '{twice}' appears twice; give each its own")
        for name, section in self.sections.items():
            require(f"sections.{name}.material", section.material, self.materials)
            if section.shape == "general" and self.materials[section.material].fy:
                raise ValueError(f"sections.{name}: a general section cannot yield; use a material without fy")
        places = {node.id: node.at for node in self.nodes}
        for member in self.members:
            self._check_member(member, places)
        self._check_actions(places)
        self._check_levels()
        if self.random:
            self.random.check_keys(self)
        return self

    def _check_member(self, member: Member, places: dict[str, tuple[float, float, float]]) -> None:
        where = f"members.{member.id}"
        if member.section not in self.sections:
            require(f"{where}.section", member.section, self.sections)
        for node, end in zip(member.nodes, member.ends, strict=True):
            if node not in places:
                require(f"{where}.nodes", node, places)
            if end != "rigid" and end not in self.joints:
                require(f"{where}.ends", end, self.joints)
        first, second = places[member.nodes[0]], places[member.nodes[1]]
        length = math.dist(first, second)
        if length <= 1e-9 * (1 + math.hypot(*first)):
            raise ValueError(f"{where}: its length is zero; move or change one of its nodes")
        if math.hypot(*member.bow) > length / 4:
            raise ValueError(f"{where}.bow: over a quarter of the length; model a curve as several members")
        if member.tension_only and member.type != "bar":
            raise ValueError(f'{where}.tension_only: only a bar can go slack; add type = "bar"')
        is_rated = member.moment_resistance or member.shear_resistance
        if is_rated and (member.type != "beam" or self.materials[self.sections[member.section].material].fy):
            raise ValueError(f"{where}: only a beam of a material without fy takes a stated resistance; remove one")
        if member.up:
            along = sum(u * (b - a) for u, a, b in zip(member.up, first, second, strict=True))
            if abs(along) >= (1 - 1e-9) * length * math.hypot(*member.up):
                raise ValueError(f"{where}.up: it lies along the member; give a direction across it")

    def _check_actions(self, nodes: Collection[str]) -> None:
        members = {member.id for member in self.members}
        joined = {node for member in self.members for node in member.nodes}
        named = [("supports", row.node) for row in self.supports] + [("loads", row.node) for row in self.loads]
        named += [("supports.bearing", row.bearing.carries) for row in self.supports if row.bearing]
        named += [("monitor", self.monitor.node)] if self.monitor else []
        for event in self.events:
            named += [("events.impact", event.impact.node)] if event.impact else []
            named += [("events.shed", node) for source, to in event.shed.items() for node in (source, *to)]
            for member in event.remove:
                require("events.remove", member, members)
        for table, node in named:
            require(f"{table}.node", node, nodes)
            if node not in joined and table != "supports":
                raise ValueError(f"{table}.node: no member meets node '{node}'; connect it or choose another")
        for load in self.member_loads:
            require("member_loads.member", load.member, members)
        for temperature in self.temperatures:
            require("temperatures.member", temperature.member, members)
        for settlement in self.settlements:
            require("settlements.node", settlement.node, {row.node for row in self.supports if not row.bearing})

    def _check_levels(self) -> None:
        levels = {member.level for member in self.members if member.level}
        with_columns = {member.level for member in self.members if member.role == "column"}
        if missing := set(range(1, max(levels, default=0) + 1)) - with_columns:
            raise ValueError(
                f'members: level {min(missing)} has no member with role = "column"; '
                "number the levels 1, 2, … from the top, each with its columns"
            )


def require(where: str, name: str, known: Collection[str]) -> None:
    """Raise a validation error, with the nearest name, unless `name` is known."""
    if name not in known:
        raise ValueError(f"{where}: '{name}' is not defined; {suggestion(name, known)}")


def _independent(directions: Iterable[Sequence[float]]) -> bool:
    """Whether each direction has a part across all those before it."""
    across: list[list[float]] = []
    for direction in directions:
        rest = list(direction)
        for unit in across:
            along = sum(a * b for a, b in zip(rest, unit, strict=True))
            rest = [a - along * b for a, b in zip(rest, unit, strict=True)]
        if (size := math.hypot(*rest)) <= 1e-6 * math.hypot(*direction):
            return False
        across.append([part / size for part in rest])
    return True


def _repeated(names: Sequence[str]) -> str | None:
    if len(set(names)) == len(names):
        return None
    return next((name for name, count in Counter(names).items() if count > 1), None)
