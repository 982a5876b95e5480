"""Materials and cross-sections."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from falsework.model.base import ANY_CASE, Name, Table
from falsework.model.units import NOT_NEGATIVE, POSITIVE, Area, Density, Length, Ratio, SecondMoment, Stress

SHAPE_SIZES = {
    "tube": ("diameter", "thickness"),
    "rod": ("diameter",),
    "rectangle": ("width", "depth"),
    "general": ("A", "Iy", "Iz", "J"),
}


class Material(Table):
    """Steel with linear kinematic hardening."""

    E: Annotated[Stress, POSITIVE]
    nu: Annotated[Ratio, Field(gt=-1, le=0.5)] = 0.3
    fy: Annotated[Stress, POSITIVE] | None = None
    """Yield stress. Without it the material is elastic."""
    hardening: Annotated[Ratio, Field(ge=0, lt=1)] = 0.0
    """Tangent modulus over E."""
    eps_u: Annotated[Ratio, Field(gt=0, le=1)] | None = None
    """Ultimate strain. Without it nothing ruptures."""
    density: Annotated[Density, NOT_NEGATIVE] = 7850.0
    expansion: Annotated[Ratio, Field(ge=-1e-3, le=1e-3)] = 1.2e-5
    """Thermal strain per kelvin."""

    @model_validator(mode="after")
    def _rupture_follows_yield(self) -> Self:
        if self.eps_u is not None and self.fy is None:
            raise ValueError("eps_u needs fy; add it")
        if self.eps_u and self.fy and self.eps_u < self.fy / self.E:
            raise ValueError(f"eps_u is below the yield strain fy / E = {self.fy / self.E:.3g}; check their units")
        return self


class Section(Table):
    """A cross-section. A rectangle's width lies along local y and its depth along local z."""

    material: Name
    shape: Annotated[Literal["tube", "rod", "rectangle", "general"], ANY_CASE]
    diameter: Annotated[Length, POSITIVE] | None = None
    thickness: Annotated[Length, POSITIVE] | None = None
    width: Annotated[Length, POSITIVE] | None = None
    depth: Annotated[Length, POSITIVE] | None = None
    A: Annotated[Area, POSITIVE] | None = None
    Iy: Annotated[SecondMoment, POSITIVE] | None = None
    Iz: Annotated[SecondMoment, POSITIVE] | None = None
    J: Annotated[SecondMoment, POSITIVE] | None = None

    @model_validator(mode="after")
    def _sizes_suit_the_shape(self) -> Self:
        needed = SHAPE_SIZES[self.shape]
        given = {key for sizes in SHAPE_SIZES.values() for key in sizes if getattr(self, key) is not None}
        if given != set(needed):
            raise ValueError(f"a {self.shape} section takes {' and '.join(needed)}, and no other size")
        if self.shape == "tube" and self.radii[0] <= 0:
            raise ValueError('thickness must be under half the diameter; for a solid bar use shape = "rod"')
        if self.thickness and self.thickness < 1e-6 * self.radii[1]:
            raise ValueError("thickness is next to nothing beside the diameter; check their units")
        return self

    @property
    def radii(self) -> tuple[float, float]:
        """Inner and outer radius of a tube or rod."""
        outer = (self.diameter or 0.0) / 2
        return outer - (self.thickness or outer), outer

    @property
    def properties(self) -> tuple[float, float, float, float]:
        """Area, second moments about local y and z, and torsion constant."""
        if self.A and self.Iy and self.Iz and self.J:
            return self.A, self.Iy, self.Iz, self.J
        if self.width and self.depth:
            short, long = sorted((self.width, self.depth))
            series = sum(math.tanh(n * math.pi * long / (2 * short)) / n**5 for n in range(1, 40, 2))
            torsion = long * short**3 / 3 * (1 - 192 / math.pi**5 * short / long * series)  # Saint-Venant
            area = self.width * self.depth
            return area, area * self.depth**2 / 12, area * self.width**2 / 12, torsion
        inner, outer = self.radii
        inertia = math.pi * (outer**4 - inner**4) / 4
        return math.pi * (outer**2 - inner**2), inertia, inertia, 2 * inertia

    @property
    def least_depth(self) -> float:
        """The outer diameter, or a rectangle's shorter side."""
        return self.diameter or min(self.width or 0.0, self.depth or 0.0)

    @property
    def plastic_modulus(self) -> float:
        """The smaller plastic section modulus; zero for a general section, which stays elastic."""
        if self.width and self.depth:
            return self.width * self.depth * self.least_depth / 4
        inner, outer = self.radii
        return 4 * (outer**3 - inner**3) / 3
