"""Interaction curves against closed forms, and the fibres against the curves."""

import numpy as np
import pytest
from numba import njit

import falsework
from falsework.kernels.lanes import LANES
from falsework.kernels.section import fibre_response
from falsework.mesh.fibres import section_table
from falsework.model.interaction import interaction
from validation.benchmarks.frames import frame

compiled = njit(lambda *given: fibre_response(*given))

SECTIONS = [
    {"shape": "tube", "diameter": 48.3, "thickness": 4},
    {"shape": "rod", "diameter": 36},
    {"shape": "rectangle", "width": 40, "depth": 20},
]


def moment_share(force_share, **sizes):
    return np.interp(force_share, *interaction(falsework.Section(material="m", **sizes)))


def test_a_thin_tube_follows_a_cosine():
    n = np.linspace(0, 1, 21)
    assert moment_share(n, shape="tube", diameter=1000, thickness=0.5) == pytest.approx(np.cos(np.pi * n / 2), abs=1e-3)


def test_a_rod_follows_its_segments():
    angle = np.linspace(0, np.pi / 2, 21)  # of the neutral axis's ends, from the diameter
    n = (2 * angle + np.sin(2 * angle)) / np.pi
    assert moment_share(n, **SECTIONS[1]) == pytest.approx(np.cos(angle) ** 3, abs=1e-5)


def test_a_rectangle_follows_a_parabola():
    assert moment_share([0, 0.3, 0.5, 1], **SECTIONS[2]) == pytest.approx([1, 0.91, 0.75, 0], abs=1e-5)


def test_a_thick_tube_matches_a_sum_over_strips():
    z = (np.arange(200_000) + 0.5) / 200_000 * 20
    width = np.sqrt(20**2 - z**2) - np.sqrt(np.maximum(12**2 - z**2, 0))
    n, m = np.cumsum(width) / width.sum(), 1 - np.cumsum(width * z) / (width * z).sum()
    assert moment_share(n, shape="tube", diameter=40, thickness=8) == pytest.approx(m, abs=1e-4)


@pytest.mark.parametrize("sizes", SECTIONS, ids=lambda sizes: sizes["shape"])
def test_fibres_are_exact_while_elastic_and_near_the_curve_when_plastic(sizes):
    model = frame({"a": (0, 0, 0), "b": (1, 0, 0)}, {"a-b": {}}, {}, {"E": 2e5, "fy": 355}, sizes)
    records, fibres = section_table(model)
    area, Iy, Iz, _ = model.sections["s"].properties
    assert fibres.shape[1] % LANES == 0

    def forces(*strain):
        unstrained = np.zeros(fibres.shape[1])
        return compiled(records[0], fibres, tuple(map(float, strain)), unstrained, unstrained.copy(), 0)[0]

    assert forces(1e-4, 1e-6, -2e-6) == pytest.approx((20 * area, 0.2 * Iy, -0.4 * Iz))
    angles = [0] if sizes["shape"] == "rectangle" else np.linspace(0, np.pi / 6, 5)
    for angle in angles:
        for offset in np.linspace(0, 25, 11):
            N, My, Mz = forces(0.01 * offset, 0.01 * np.cos(angle), 0.01 * np.sin(angle))
            ours = np.hypot(My, Mz) / (355 * model.sections["s"].plastic_modulus)
            assert ours == pytest.approx(moment_share(N / (355 * area), **sizes), abs=0.03)
