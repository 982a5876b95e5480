"""Sections as records and fibres. The fibres sit at Gauss points, so area and second moments are exact."""

from functools import cache

import numpy as np

from falsework.kernels.layout import MIN_HARDENING, SECTION, Floats, Records
from falsework.model.frame import Frame
from falsework.model.sections import Section

_AROUND = 12
_RINGS = {"tube": 2, "rod": 3}
_ACROSS_HALF_RECTANGLE = 4

_legendre = cache(np.polynomial.legendre.leggauss)


def _gauss(low: float, high: float, count: int) -> tuple[Floats, Floats]:
    points, weights = _legendre(count)
    return (low + high + (high - low) * points) / 2, weights * (high - low) / 2


def fibres_of(section: Section) -> Floats:
    """Three rows: each fibre's y, z and area."""
    if section.width and section.depth:
        points, weights = _gauss(0, 0.5, _ACROSS_HALF_RECTANGLE)
        points, weights = np.concatenate([-points, points]), np.tile(weights, 2)
        y, z = np.meshgrid(points * section.width, points * section.depth)
        return np.array([y, z, np.outer(weights, weights) * section.width * section.depth]).reshape(3, -1)
    radii, widths = _gauss(*section.radii, _RINGS[section.shape])
    # Alternate rings are turned by half a fibre, which evens out the strength around the section.
    angles = (np.arange(_AROUND) + np.arange(len(radii))[:, None] / 2) * 2 * np.pi / _AROUND
    areas = np.broadcast_to((2 * np.pi * radii * widths / _AROUND)[:, None], angles.shape)
    return np.array([radii[:, None] * np.cos(angles), radii[:, None] * np.sin(angles), areas]).reshape(3, -1)


def section_table(frame: Frame) -> tuple[Records, Floats]:
    """A record for each of the frame's sections, in order, and all their fibres."""
    records = np.zeros(len(frame.sections), SECTION)
    fibres = np.zeros((3, 0))
    for index, section in enumerate(frame.sections.values()):
        steel = frame.materials[section.material]
        area, Iy, Iz, J = section.properties
        own = fibres_of(section) if steel.fy else np.zeros((3, 0))
        hardening = max(steel.hardening, MIN_HARDENING)
        records[index] = (
            *(steel.E * area, steel.E * Iy, steel.E * Iz, steel.E / (2 + 2 * steel.nu) * J),
            *(steel.E, steel.fy or np.inf, steel.E * hardening / (1 - hardening), steel.eps_u or np.inf),
            *(section.radii[1], (section.width or 0) / 2, (section.depth or 0) / 2),
            *(fibres.shape[1], own.shape[1]),
        )
        fibres = np.hstack([fibres, own])
    return records, np.ascontiguousarray(fibres)
