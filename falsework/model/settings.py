"""Choices about the analysis and about the collapse indices, shared by towers and frames."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from falsework.model.as_read import TableAsRead
from falsework.model.base import ANY_CASE, Table
from falsework.model.units import NOT_NEGATIVE, POSITIVE, Energy, Length, Rate, Ratio, Time


class Analysis(Table):
    """How the structure is meshed and loaded."""

    refine: Annotated[int, Field(ge=1, le=16)] = 1
    """2 halves the element size and the step limits."""
    ramp_time: Annotated[Time, Field(ge=1e-3, le=1e6)] = 100.0
    """The time in which the leading action reaches the size that the structure is estimated to carry."""
    damping: Annotated[Rate, NOT_NEGATIVE] = 1.0
    """Viscous damping force over momentum, 1/s."""
    concrete_mass: bool = False
    """Give the downward leading load the inertia of the mass that it weighs."""
    max_load_factor: Annotated[Ratio, NOT_NEGATIVE] | None = None
    """Stop and hold the leading action here."""
    design_load_factor: Annotated[Ratio, POSITIVE] | None = None
    """Keep the forces at this load too. For a tower it is `design.pressure` by default."""
    history: Annotated[tuple[tuple[Time, Ratio], ...], Field(min_length=2)] | None = None
    """Pairs of time and load factor to follow, in place of the ramp."""
    max_time_step: Annotated[Time, POSITIVE] | None = None
    max_displacement: Annotated[Length, POSITIVE] | None = None
    """The run ends here, peak or no peak. By default it is the model's size, or twice that in a run to collapse."""
    max_steps: Annotated[int, Field(ge=1)] = 20_000
    max_iterations: Annotated[int, Field(ge=1, le=200)] = 12
    """Newton iterations in one attempt at a step."""

    @model_validator(mode="after")
    def _history_runs_forward(self) -> Self:
        if self.history and (self.history[0][0] != 0 or any(b[0] <= a[0] for a, b in pairwise(self.history))):
            raise ValueError("history must start at time 0, and its times must grow")
        return self


class CollapseRules(Table):
    """The choices that the paper's indices leave open."""

    first_failure: Annotated[Literal["yield", "element"], ANY_CASE] = "yield"
    """First plastic strain, or first failed element."""
    moment: Annotated[Literal["interaction", "plastic"], ANY_CASE] = "interaction"
    """Hinge moments in a level's capacity: reduced for axial force, or plain M_p."""
    hardening: bool = False
    """Let the hinges' moments rise with the steel's hardening, in a level's capacity and in D_c."""
    floor: Annotated[Literal["joints", "energy", "none"], ANY_CASE] = "joints"
    """A level also falls once all its beam-to-column joints have failed; or once its demand would break them all."""
    collapse_energy: Annotated[Literal["levels", "elements"], ANY_CASE] = "levels"
    """D_c as the sum of the levels' capacities (Eq. 24), or as a sum over all elements."""
    damage_limit: Annotated[Energy, POSITIVE] | None = None
    """D_max: a damage energy that counts as collapse."""
    fragility_alpha: bool = False
    """Multiply F_R by the share of elements that have failed."""
    weights: dict[str, Annotated[Ratio, NOT_NEGATIVE]] = Field(default_factory=dict)
    """ζ of Eq. 23, by part id or by type (column, beam, brace, forkhead, baseplate); 1 elsewhere."""


class Provenance(Table):
    """Where an input came from."""

    source: Annotated[Literal["paper", "published", "inferred", "assumed", "calibrated", "measured", "user"], ANY_CASE]
    note: str = ""
    range: tuple[Ratio, Ratio] | None = None
    """Plausible lowest and highest value."""
    kind: Annotated[Literal["characteristic", "design", "working", "nominal"], ANY_CASE] | None = None
    """A design or a working strength holds a factor already, which `assess` does not apply again."""
    table: TableAsRead | None = None
    """The survey or the test curve as it was read. falsework writes it."""
