"""A Cuplok-like tower: a grid of legs on jacks, tied by ledgers and braces, under a deck."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from falsework.model.actions import (
    UNIT_PRESSURE,
    BaseSettlement,
    Direction,
    Gradual,
    LegImpact,
    LegName,
    Loss,
    SideLoad,
    Sudden,
    TowerAction,
)
from falsework.model.base import ANY_CASE, Name, Table, expanded, extended, suggestion
from falsework.model.bracing import Brace as Brace
from falsework.model.bracing import BraceRatings, BraceType, JackBrace, LedgerLevel, Lift, PlanBrace
from falsework.model.deck import Deck as Deck
from falsework.model.design import Design
from falsework.model.frame import require
from falsework.model.holds import Anchor, Kentledge, Tie
from falsework.model.joints import Baseplate, Joint, Law
from falsework.model.leg_names import Label, leg_name, named_crossings, usual_labels
from falsework.model.random import Random
from falsework.model.sections import Material, Section
from falsework.model.settings import Analysis, CollapseRules, Provenance
from falsework.model.units import GRAVITY, NOT_NEGATIVE, POSITIVE, TONNES_PER_MM3, Density, Length, Ratio, Stress

if TYPE_CHECKING:
    from falsework.model.frame import Frame

MAX_COLUMNS = 40_000
SECTIONS = ("standard", "jack", "ledger", "brace")
JOINTS = ("cuplok", "spigot", "forkhead", "hook")
OPTIONAL_SECTIONS, OPTIONAL_JOINTS = ("tube",), ("coupler", "top_jack", "base_jack")
SHORTEST_JACK = 10


def _word_or_list(value: Any) -> str:
    return "<word>" if isinstance(value, str) else "<list>"


def _level_or_table(value: Any) -> str:
    return "<table>" if isinstance(value, dict | PlanBrace) else "<level>"


InPlan = Annotated[
    Annotated[LedgerLevel, Tag("<level>")] | Annotated[PlanBrace, Tag("<table>")], Discriminator(_level_or_table)
]
Spans = Annotated[tuple[Annotated[Length, Field(ge=100, le=10_000)], ...], Field(min_length=1, max_length=200)]
Jack = Annotated[Length, Field(ge=SHORTEST_JACK, le=3000)]
Lean = Annotated[Ratio, Field(ge=-0.1, le=0.1)]
Eccentricity = Annotated[Length, Field(ge=-500, le=500)]
Slope = Annotated[Ratio, Field(ge=-0.5, le=0.5)]


class Geometry(Table):
    bays_x: Spans
    bays_y: Spans
    lifts: Spans
    """Bottom to top."""
    top_jack: Jack
    base_jack: Jack
    bracing: Annotated[
        Annotated[Literal["full", "perimeter", "none"], ANY_CASE, Tag("<word>")]
        | Annotated[tuple[Brace, ...], Tag("<list>")],
        Discriminator(_word_or_list),
    ] = "full"
    brace_spacing: Annotated[int, Field(ge=1)] = 3
    """A braced plane has a diagonal in every so many bays, stepping one bay a lift."""
    spigots: Annotated[
        Annotated[Literal["alternate", "none"], ANY_CASE, Tag("<word>")] | Annotated[tuple[Lift, ...], Tag("<list>")],
        Discriminator(_word_or_list),
    ] = "alternate"
    """The lifts with a spigot at their foot; "alternate" is lifts 2, 4, …"""
    omit_legs: tuple[LegName, ...] = ()
    labels_x: tuple[Label, ...] = ()
    """The drawing's labels of the grid lines, from the origin on, such as ["A", "B", "C"]. By default X1, X2, …"""
    labels_y: tuple[Label, ...] = ()
    brace_type: BraceType = "system"
    """The system's own brace, or a "tube" on couplers that slip."""
    jack_bracing: Annotated[
        Annotated[Literal["none", "top", "base", "both"], ANY_CASE, Tag("<word>")]
        | Annotated[tuple[JackBrace, ...], Tag("<list>")],
        Discriminator(_word_or_list),
    ] = "none"
    """Tubes on couplers across these jacks, in the pattern of the lifts; or a list."""
    plan_bracing: Annotated[
        Annotated[Literal["none", "top", "all"], ANY_CASE, Tag("<word>")]
        | Annotated[tuple[InPlan, ...], Tag("<list>")],
        Discriminator(_word_or_list),
    ] = "none"
    """The ledgers' levels that have diagonals in plan; or a list of levels and single braces."""
    plan_brace_type: BraceType = "tube"
    ground_slope: tuple[Slope, Slope] = (0.0, 0.0)
    """Its rise along x and along y. `base_jack` is then the longest, on the lowest ground."""
    soffit_slope: tuple[Slope, Slope] = (0.0, 0.0)
    """Its rise along x and along y. `top_jack` is then the longest, under the highest soffit."""

    @property
    def labels(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Those of the grid lines along x, and along y."""
        along_x, along_y = usual_labels("X", len(self.bays_x) + 1), usual_labels("Y", len(self.bays_y) + 1)
        return self.labels_x or along_x, self.labels_y or along_y

    def leg_at(self, i: int, j: int) -> str:
        """The name of the leg on grid lines i and j, counted from 0; empty beyond the grid."""
        along_x, along_y = self.labels
        return leg_name(along_x[i], along_y[j]) if 0 <= i < len(along_x) and 0 <= j < len(along_y) else ""

    @property
    def grid(self) -> dict[str, tuple[int, int]]:
        """The grid lines of each leg that is there."""
        return {name: at for name, at in named_crossings(*self.labels) if name not in self.omit_legs}

    def legs_named(self, patterns: Iterable[str]) -> list[str]:
        """The legs that these names or wildcards match, each once."""
        grid = self.grid
        return list(dict.fromkeys(leg for pattern in patterns for leg in grid if fnmatchcase(leg, pattern)))

    def least_jack(self, jack: str) -> float:
        """The least "top_jack" or "base_jack" that the slope leaves room for."""
        along_x, along_y = self.ground_slope if jack == "base_jack" else self.soffit_slope
        return SHORTEST_JACK + round(abs(along_x) * sum(self.bays_x) + abs(along_y) * sum(self.bays_y), 9)

    @model_validator(mode="after")
    def _fits_the_grid(self) -> Self:
        columns = (len(self.bays_x) + 1) * (len(self.bays_y) + 1) * (len(self.lifts) + 2)
        if columns > MAX_COLUMNS:
            raise ValueError(f"{columns} columns is over the limit of {MAX_COLUMNS}; model a part of the structure")
        for key, labels, bays in (("labels_x", self.labels_x, self.bays_x), ("labels_y", self.labels_y, self.bays_y)):
            if (self.labels_x or self.labels_y) and not len(labels) == len(set(labels)) == len(bays) + 1:
                raise ValueError(f"{key}: give {len(bays) + 1} different labels, one for each grid line")
        whole = self.model_copy(update={"omit_legs": ()}).grid
        if len(whole) < (len(self.bays_x) + 1) * (len(self.bays_y) + 1):
            raise ValueError("labels_x and labels_y give two legs one name; change a label")
        for leg in self.omit_legs:
            require("omit_legs", leg, whole)
        grid = self.grid
        if len(grid) < 2:
            raise ValueError("omit_legs: fewer than two legs are left; omit fewer")
        braces = () if isinstance(self.bracing, str) else self.bracing
        for brace in braces:
            require("bracing.foot", brace.foot, grid)
            require("bracing.head", brace.head, grid)
            if brace.foot == brace.head or braces.count(brace) > 1:
                raise ValueError(f"bracing: list the brace from {brace.foot} once, and between two different legs")
        spigots = () if isinstance(self.spigots, str) else self.spigots
        for key, lifts in (("bracing", [brace.lift for brace in braces]), ("spigots", spigots)):
            if max(lifts, default=1) > len(self.lifts):
                raise ValueError(f"{key}: there is no lift {max(lifts)}; use 1 (lowest) to {len(self.lifts)}")
        return self

    @model_validator(mode="after")
    def _further_braces_fit(self) -> Self:
        grid, last = self.grid, len(self.lifts) + 2
        across_jacks = () if isinstance(self.jack_bracing, str) else self.jack_bracing
        in_plan = () if isinstance(self.plan_bracing, str) else self.plan_bracing
        pairs = [("jack_bracing", (brace.foot, brace.head)) for brace in across_jacks]
        for key, legs in pairs + [("plan_bracing", item.legs) for item in in_plan if isinstance(item, PlanBrace)]:
            for leg in legs:
                require(key, leg, grid)
            if legs[0] == legs[1]:
                raise ValueError(f"{key}: a brace has {legs[0]} at both ends; name two different legs")
        if len(set(across_jacks)) < len(across_jacks):
            raise ValueError("jack_bracing: a brace is listed twice; list it once")
        if (level := max((item if isinstance(item, int) else item.level for item in in_plan), default=2)) > last:
            raise ValueError(f"plan_bracing: level {level} has no ledgers; use 2 (the top ones) to {last}")
        return self

    @model_validator(mode="after")
    def _jacks_take_up_the_slopes(self) -> Self:
        for jack, slope in (("base_jack", "ground_slope"), ("top_jack", "soffit_slope")):
            if getattr(self, jack) < (least := self.least_jack(jack)):
                raise ValueError(
                    f"{jack}: it is the longest jack, and {slope} takes {least - SHORTEST_JACK:g} mm off the shortest; "
                    f"give at least {least:g} mm"
                )
        return self


class Leg(Table):
    """What differs on one leg from the tower's own values."""

    top_jack: Jack | None = None
    base_jack: Jack | None = None
    lean_x: Lean | None = None
    lean_y: Lean | None = None
    eccentricity_x: Eccentricity | None = None
    eccentricity_y: Eccentricity | None = None


class Imperfections(Table):
    lean: Lean = 0.0
    """Out of plumb, towards +x."""
    bow: Annotated[Ratio, Field(ge=-0.05, le=0.05)] = 0.0
    """Share of the lift, along x, alternating from lift to lift."""
    eccentricity: Eccentricity = 0.0
    """Of the load on each forkhead, towards +x."""
    cross_share: Annotated[Ratio, Field(ge=-1, le=1)] = 0.0
    """Lean and bow along y, as a share of those along x."""
    direction: Direction = 0.0
    """Turns all of the above in plan, from +x towards +y. Values in `legs` stay as they are given."""


class CuplokSoftening(Table):
    """The share of a cuplok's vertical-plane stiffness that is left with fewer than four ledgers."""

    three_ledgers: Annotated[Ratio, Field(ge=0.01, le=1)] = 1.0
    two_ledgers: Annotated[Ratio, Field(ge=0.01, le=1)] = 1.0


class Loads(Table):
    max_pressure: Annotated[Stress, NOT_NEGATIVE] | None = None
    """Stop and hold here, in place of loading to collapse."""
    self_weight: bool = True
    concrete_density: Annotated[Density, POSITIVE] = 2500.0
    """Turns a pressure into a depth of concrete, and a pour's depth into a pressure."""

    @property
    def unit_weight(self) -> float:
        """Of concrete, in N/mm³."""
        return self.concrete_density * TONNES_PER_MM3 * GRAVITY


class Tower(Table):
    """A tower. Its load factor is the deck pressure in kN/m², unless one of its `actions` leads."""

    kind: Annotated[Literal["tower"], ANY_CASE] = "tower"
    name: Name = "tower"
    geometry: Geometry
    legs: dict[LegName, Leg] = Field(default_factory=dict)
    deck: Deck
    imperfections: Imperfections = Imperfections()
    loads: Loads = Loads()
    actions: dict[Name, TowerAction] = Field(default_factory=dict)
    """Further loads, events and defects, each under a name of your choice."""
    design: Design | None = None
    """The loads and factors that `falsework assess` checks it for."""
    materials: dict[Name, Material]
    sections: dict[Name, Section]
    """Needs standard, jack, ledger and brace. Braces on couplers need tube."""
    joints: dict[Name, Joint]
    """Needs cuplok, spigot, forkhead and hook. May have coupler, top_jack and base_jack."""
    cuplok_softening: CuplokSoftening = CuplokSoftening()
    baseplate: Baseplate
    parts: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    """Values that hold for one member or support alone: its id, then the model's own keys."""
    random: Random | None = None
    """Random variables. A single run ignores them."""
    analysis: Analysis = Analysis()
    collapse: CollapseRules = CollapseRules()
    provenance: dict[str, Provenance] = Field(default_factory=dict)
    brace_ratings: BraceRatings = BraceRatings()
    """A maker's values for whole braces, by size."""
    ties: dict[Name, Tie] = Field(default_factory=dict)
    anchors: dict[Name, Anchor] = Field(default_factory=dict)
    kentledge: dict[Name, Kentledge] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _inherits(cls, fields: Any) -> Any:
        """In Python, `Tower(extends="A2", …)` starts from another model, as a file does."""
        return extended(fields)

    @model_validator(mode="after")
    def _parts_are_there(self) -> Self:
        for table, needed, others in (("sections", SECTIONS, OPTIONAL_SECTIONS), ("joints", JOINTS, OPTIONAL_JOINTS)):
            for name in getattr(self, table):
                require(table, name, needed + others)
            if missing := [name for name in needed if name not in getattr(self, table)]:
                raise ValueError(f'{table}.{missing[0]}: missing; add it, or start with extends = "A2"')
        for name, section in self.sections.items():
            require(f"sections.{name}.material", section.material, self.materials)
        for name in ("standard", "jack"):
            section = self.sections[name]
            if section.shape == "general" or self.materials[section.material].eps_u is None:
                raise ValueError(
                    f"sections.{name}: a level's capacity needs a tube, rod or rectangle, with fy and eps_u"
                )
        if self.joints["forkhead"].axial != "rigid":
            raise ValueError("joints.forkhead.axial: a forkhead bears the deck directly; leave axial out")
        for key, spring in self.joints["forkhead"].springs.items():
            if isinstance(spring, Law) and spring.negative:
                raise ValueError(f"joints.forkhead.{key}.negative: a forkhead has no sense; give the weaker law")
        if self.brace_ratings.vertical.sizes and self.joints["hook"].axial != "rigid":
            raise ValueError(
                "joints.hook.axial: brace_ratings.vertical gives the whole brace already; "
                "remove this law, or set brace_ratings.vertical.sizes = []"
            )
        for leg in self.legs:
            require("legs", leg, self.geometry.grid)
        if primaries := self.deck.primaries:
            length = sum(self.geometry.bays_x if primaries.along == "x" else self.geometry.bays_y)
            if not all(0 < splice < length for splice in primaries.splices):
                raise ValueError(f"deck.primaries.splices: give places between the outer legs, 0 to {length:g} mm")
        return self

    @model_validator(mode="after")
    def _holds_fit(self) -> Self:
        last = len(self.geometry.lifts) + 2
        for table in ("ties", "anchors", "kentledge"):
            for name, hold in getattr(self, table).items():
                for leg in hold.legs:
                    if not self.geometry.legs_named([leg]):
                        mend = suggestion(leg, self.geometry.grid)
                        raise ValueError(f"{table}.{name}.legs: the tower has no leg '{leg}'; {mend}")
                if (getattr(hold, "level", None) or 1) > last:
                    raise ValueError(f"{table}.{name}.level: use 1 (the head) to {last} (the lowest ledgers)")
        return self

    @model_validator(mode="after")
    def _actions_fit(self) -> Self:
        if self.loads.max_pressure is not None and not self.pressure_leads:
            raise ValueError(
                "loads.max_pressure: another action leads; give the deck's load as an action of "
                'type = "pressure", and a limit as analysis.max_load_factor'
            )
        for name, action in self.actions.items():
            where = f"actions.{name}"
            for leg in action.legs if isinstance(action, BaseSettlement | Loss) else ():
                require(f"{where}.legs", leg, self.geometry.grid)
            if isinstance(action, LegImpact):
                require(f"{where}.leg", action.leg, self.geometry.grid)
                if (action.level or 1) > (last := len(self.geometry.lifts) + 2):
                    raise ValueError(f"{where}.level: use 1 (the head) to {last} (the top of the base jack)")
            if isinstance(action, Sudden) and action.at_pressure is not None and not self.pressure_leads:
                raise ValueError(f"{where}.at_pressure: another action leads; give at_load_factor")
            if isinstance(action, SideLoad) and action.leading and self.deck.restraint == "held":
                raise ValueError(f'{where}: a held deck takes a side load itself; set deck.restraint = "free"')
        if self.design:
            self.design.check_names(self.actions)
        if self.random:
            self.random.check_keys(self)
        return self

    @property
    def pressure_leads(self) -> bool:
        """Whether the load factor is a uniform deck pressure, in kN/m²."""
        return not any(isinstance(action, Gradual) and action.leading for action in self.actions.values())

    @property
    def design_load_factor(self) -> float | None:
        """The load factor of the design load, if it has one."""
        pressure = self.design.pressure if self.design and self.pressure_leads else None
        return self.analysis.design_load_factor or (pressure and pressure / UNIT_PRESSURE)

    def to_frame(self) -> "Frame":
        """Expand the tower into its nodes, members, supports and loads."""
        return expanded(self)
