"""The exact plastic interaction of axial force and bending."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from falsework.model.sections import Section

Curve = tuple[NDArray[np.float64], NDArray[np.float64]]
_POINTS = 801


@lru_cache(maxsize=64)
def round_interaction(bore_ratio: float) -> Curve:
    """N / N_p (rising) and M / M_p of a tube whose inner diameter is `bore_ratio` of its outer; 0 is a rod.

    The band within c of the centre carries the axial force, and the two caps beyond it the moment.
    """
    c = np.sin(np.linspace(0, np.pi / 2, _POINTS))

    def band_and_caps(radius: float) -> NDArray[np.float64]:
        reach = np.minimum(c, radius)
        half_chord = np.sqrt((radius - reach) * (radius + reach))  # a difference of squares can round below zero
        return np.array([reach * half_chord + radius**2 * np.arctan2(reach, half_chord), half_chord**3])

    force, moment = band_and_caps(1.0) - band_and_caps(bore_ratio)
    return force / force[-1], moment / moment[0]


def interaction(section: Section) -> Curve:
    """N / N_p and M / M_p of a tube, rod or rectangle."""
    if section.shape == "rectangle":
        force = np.linspace(0, 1, _POINTS)
        return force, 1 - force**2
    inner, outer = section.radii
    return round_interaction(inner / outer)
