"""The deck as a grillage of elastic beams that rests on the forkheads."""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from falsework.errors import InputError
from falsework.expand.deck_grid import SHORTEST, Array, Shares, Span, deck_grid, nearest
from falsework.expand.parts import Tables
from falsework.expand.shared import shared_member
from falsework.model.deck import DeckBeams
from falsework.model.frame import Dof, Member, Node, Support
from falsework.model.joints import Joint
from falsework.model.sections import Material, Section
from falsework.model.tower import Tower
from falsework.model.units import TONNES_PER_KG, TONNES_PER_MM3

Point = tuple[float, float, float]
Spot = tuple[int, int]

USUAL_THICKNESS = 100.0  # mm, for the stiffness of a deck that is given none
_BEAM_TORSION = 0.01  # GJ over EI of a primary or secondary; assumed, for an open section
_CHECKED_DIVISIONS = 4  # so that a patch's largest moment is found
_SLIVER = 1e-9  # mm
_LEAST_MASS = 1e-7  # kg/mm²: even a weightless deck needs some inertia once it lifts


class Strip(NamedTuple):
    """A secondary takes the pressure on a `width` of deck, `over` these shares of its length."""

    member: str
    width: float
    over: Span


class Grillage:
    """The deck's nodes and members. It lies in the plane that fits the heads' contact points best."""

    def __init__(self, tower: Tower, contacts: Mapping[str, Point]) -> None:
        self._tower, self._deck, self.grid = tower, tower.deck, deck_grid(tower)
        x, y = self.grid
        self.whole = self.grid.shares()
        self.over = {leg: (x.legs[i], y.legs[j]) for leg, (i, j) in tower.geometry.grid.items()}
        self._along = None if tower.deck.primaries is None else "xy".index(tower.deck.primaries.along)
        if self._along is not None:
            self._require_carried(self._along)
        self.names = {
            (i, j): f"deck-{i + 1}-{j + 1}"
            for i in range(len(x.at))
            for j in range(len(y.at))
            if self._runs(0, j) or self._runs(1, i)
        }
        leg_at = tower.geometry.leg_at
        self.names |= {(i, j): f"deck-{leg_at(a, b)}" for a, i in enumerate(x.legs) for b, j in enumerate(y.legs)}
        self.places = self._places(contacts)
        self.areal_mass = tower.deck.thickness * tower.deck.density * TONNES_PER_MM3 / TONNES_PER_KG
        self.masses = max(self.areal_mass, _LEAST_MASS) * np.outer(x.widths_of(x.loaded), y.widths_of(y.loaded))

    def _require_carried(self, axis: int) -> None:
        """Refuse splices that let the primaries fold. They would hang on the sheet, as no real deck does."""
        lines, splices = self.grid[axis], self._splices(axis)
        joints = lines.at[sorted({0, *splices, len(lines.at) - 1})]
        legs = lines.at[sorted({spot[axis] for spot in self.over.values()})]
        at_legs = np.array([np.interp(legs, joints, unit) for unit in np.eye(len(joints))])
        if splices and np.linalg.matrix_rank(at_legs) < len(joints):
            raise InputError(
                f"{self._tower.name}: deck.primaries.splices: the primaries would fold, since a splice carries no "
                f"moment; each length must be carried at two places, by legs (at {', '.join(f'{at:g}' for at in legs)} "
                f"mm) or by lengths that are so carried. A splice within {SHORTEST:g} mm of a leg lies on it"
            )

    def _runs(self, axis: int, line: int) -> bool:
        """Whether beams run along `axis` on this line of the other axis."""
        across = self.grid[1 - axis]
        return line in (across.legs if axis == self._along else across.loaded)

    def _places(self, contacts: Mapping[str, Point]) -> Array:
        x, y = self.grid
        plan = np.stack(np.meshgrid(x.at, y.at, indexing="ij"), axis=-1)
        nominal, real = np.array([plan[self.over[leg]] for leg in contacts]), np.array(list(contacts.values()))
        centre, mean = nominal.mean(axis=0), real.mean(axis=0)
        slope = np.linalg.lstsq(nominal - centre, real[:, 2] - mean[2])[0].round(12)
        return np.dstack([plan - centre + mean[:2], mean[2] + (plan - centre) @ slope])

    def nodes(self) -> Iterator[Node]:
        x, y = (lines.widths_of(lines.loaded).tolist() for lines in self.grid)
        places, masses = self.places.tolist(), self.masses.tolist()
        for (i, j), name in self.names.items():
            gyration = math.hypot(x[i], y[j]) / math.sqrt(78)  # as a beam's mass is lumped
            yield Node(id=name, at=places[i][j], mass=masses[i][j], gyration=gyration)

    def members(self, tables: Tables) -> Iterator[Member]:
        """The beams along x, then along y. Their material, sections and splice join `tables`."""
        tables["materials"]["deck-sheet"] = Material(E=self._deck.E, nu=0.0, density=0.0)
        tables["joints"]["splice"] = Joint(bend_y="free")
        sections: dict[tuple[float, ...], str] = {}
        for axis in (0, 1):
            along, across = self.grid[axis], self.grid[1 - axis]
            lines = [line for line in range(len(across.at)) if self._runs(axis, line)]
            widths = across.widths_of(lines).tolist()
            splices, beams = self._splices(axis), self._beams(axis)
            lengths, sizes_of = np.diff(along.at).tolist(), cache(self._sizes)
            for number, line in enumerate(lines, start=1):
                for cell, length in enumerate(lengths):
                    sizes = sizes_of(axis, widths[line], length)
                    if sizes not in sections:
                        sections[sizes] = name = f"deck-{len(sections) + 1}"
                        A, Iy, Iz, J = sizes
                        tables["sections"][name] = Section(
                            material="deck-sheet", shape="general", A=A, Iy=Iy, Iz=Iz, J=J
                        )
                    first, second = ((cell, line), (cell + 1, line)) if axis == 0 else ((line, cell), (line, cell + 1))
                    yield shared_member(
                        id=f"{self._kind(axis)}-{number}-{cell + 1}",
                        nodes=(self.names[first], self.names[second]),
                        section=sections[sizes],
                        role="deck",
                        level=0,
                        ends=("splice" if cell in splices else "rigid", "rigid"),
                        divisions=_CHECKED_DIVISIONS if axis != self._along and self._checks_secondaries else 1,
                        moment_resistance=beams.moment_resistance if beams else None,
                        shear_resistance=beams.shear_resistance if beams else None,
                    )

    def _kind(self, axis: int) -> str:
        return f"plate-{'xy'[axis]}" if self._along is None else "primary" if axis == self._along else "secondary"

    def _beams(self, axis: int) -> DeckBeams | None:
        return self._deck.primaries if axis == self._along else self._deck.secondaries

    @property
    def _checks_secondaries(self) -> bool:
        beams = self._deck.secondaries
        return bool(beams and (beams.moment_resistance or beams.shear_resistance))

    def shares(self, x: Span | None, y: Span | None) -> Shares:
        return self.grid.shares(x, y) if x or y else self.whole

    def spread(self, x: Span | None, y: Span | None) -> tuple[Shares, list[Strip]]:
        """A unit pressure on a rectangle, as loads at the nodes and loads along the secondaries."""
        shares = self.shares(x, y)
        if self._along is None:
            return shares, []
        spans = [x, y]
        along, across = self.grid[self._along], self.grid[1 - self._along]
        widths = along.integrals(along.clip(spans[self._along]))[0][along.loaded].tolist()
        start, end = across.clip(spans[1 - self._along])
        strips = [
            Strip(f"secondary-{number}-{cell}", width, tuple(np.clip((np.array([start, end]) - a) / (b - a), 0, 1)))
            for cell, (a, b) in enumerate(pairwise(across.at.tolist()), start=1)
            if min(end, b) - max(start, a) > _SLIVER
            for number, width in enumerate(widths, start=1)
            if width
        ]
        # Only what lies on an overhang too short for a beam of its own is left at the nodes.
        spans[1 - self._along] = tuple(np.clip((start, end), across.at[0], across.at[-1]))
        taken = self.grid.shares(*spans)
        force, about_x, about_y = ((whole - part).round(6) for whole, part in zip(shares[:3], taken[:3], strict=True))
        return Shares(force, about_x, about_y, shares.lever), [
            row._replace(width=row.width * self._plan_share) for row in strips
        ]

    @property
    def _plan_share(self) -> float:
        """A secondary's length in plan, over its length on the slope."""
        chord = self.places[(1, 0) if self._along else (0, 1)] - self.places[0, 0]
        return float(np.hypot(*chord[:2]) / np.linalg.norm(chord))

    def _splices(self, axis: int) -> list[int]:
        primaries = self._deck.primaries
        return nearest(self.grid[axis].at, primaries.splices) if primaries and axis == self._along else []

    def _sizes(self, axis: int, width: float, length: float) -> tuple[float, ...]:
        """A, Iy, Iz and J. In plan every deck is a sheet, as stiff in shear as along its beams."""
        deck, thickness = self._deck, self._deck.thickness or USUAL_THICKNESS
        area, beams = thickness * width, self._beams(axis)
        bending = beams.EI / deck.E if beams else area * thickness**2 / 12
        sizes = area, bending, area * length**2 / 12, 2 * bending * (_BEAM_TORSION if beams else 1.0)
        return tuple(float(f"{size:.12g}") for size in sizes)

    def restraints(self) -> Iterator[Support]:
        """A held deck is fixed along one line each way, so that it cannot hang between its fixings."""
        if self._deck.restraint == "free":
            return
        x, y = self.grid
        middle = [lines.legs[math.ceil(len(lines.legs) / 2) - 1] for lines in self.grid]
        dofs: tuple[Dof, Dof] = ("ux", "uy")
        for i in x.legs:
            for j in y.legs:
                if fix := tuple(dof for dof, line, held in zip(dofs, (i, j), middle, strict=True) if line == held):
                    yield Support(id=f"restraint-{self.names[i, j]}", node=self.names[i, j], fix=fix)
