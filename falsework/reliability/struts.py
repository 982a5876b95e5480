"""Flexural buckling resistance of a steel strut, by the curves of EN 1993-1-1."""

import math

import numpy as np

from falsework.errors import InputError
from falsework.kernels.layout import Floats
from falsework.reliability import defaults
from falsework.reliability.checks import require_non_negative, require_positive

IMPERFECTION_FACTORS = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}
"""α for each buckling curve of EN 1993-1-1."""


def buckling_reduction(slenderness: float, curve: str = defaults.CURVE) -> float:
    """The reduction factor χ = 1 / (Φ + √(Φ² − λ̄²)) ≤ 1, with Φ = (1 + α (λ̄ − 0.2) + λ̄²) / 2."""
    require_non_negative("slenderness", slenderness)
    if curve not in IMPERFECTION_FACTORS:
        raise InputError(f"curve {curve!r} is unknown; use one of {', '.join(IMPERFECTION_FACTORS)}")
    return float(reductions(slenderness, curve))


def reductions(slenderness: Floats | float, curve: str) -> Floats:
    """`buckling_reduction` for an array, unchecked."""
    phi = 0.5 * (1 + IMPERFECTION_FACTORS[curve] * (slenderness - 0.2) + slenderness**2)
    return np.minimum(1.0, 1 / (phi + np.sqrt(phi**2 - slenderness**2)))


def buckling_resistance(
    *, area: float, inertia: float, length: float, fy: float, E: float, curve: str = defaults.CURVE, gamma: float = 1.0
) -> float:
    """N_b,Rd = χ A f_y / γ_M1 in N, for a section that does not buckle locally.

    Parameters
    ----------
    area, inertia
        The section's area (mm²) and least second moment (mm⁴).
    length
        The buckling length (mm).
    fy, E
        Yield strength and Young's modulus (N/mm²).
    curve
        The buckling curve.
    gamma
        The partial factor γ_M1.
    """
    inputs = {"area": area, "inertia": inertia, "length": length, "fy": fy, "E": E, "gamma": gamma}
    for field, value in inputs.items():
        require_positive(field, value)
    euler = math.pi**2 * E * inertia / length**2
    return buckling_reduction(math.sqrt(area * fy / euler), curve) * area * fy / gamma
