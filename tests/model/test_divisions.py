"""The default mesh finds the lateral-torsional buckling loads of a narrow beam, as Timoshenko and Gere give them."""

import math

import pytest

import falsework
from falsework.model.divisions import USUAL, divisions
from validation.benchmarks.frames import CLAMPED, frame

E, LENGTH, WIDTH, DEPTH = 210_000, 4000, 10, 200
STEEL = {"E": E, "fy": 355}
NARROW = {"shape": "rectangle", "width": WIDTH, "depth": DEPTH}
TORSION = DEPTH * WIDTH**3 / 3 * (1 - 0.63 * WIDTH / DEPTH)
RIGIDITY = math.sqrt(E * DEPTH * WIDTH**3 / 12 * E / 2.6 * TORSION)
FORKS = {"a": ["ux", "uy", "uz", "rx"], "b": ["uy", "uz", "rx"]}
MOMENTS = {"loads": [{"node": "a", "moment": [0, 1e6, 0]}, {"node": "b", "moment": [0, -1e6, 0]}]}
SPREAD = {"member_loads": [{"member": "a-b", "force": [0, 0, -1]}]}
CASES = {
    "uniform moment": (FORKS, MOMENTS, math.pi / LENGTH / 1e6),
    "clamped in plan": ({node: [*held, "rz"] for node, held in FORKS.items()}, MOMENTS, 2 * math.pi / LENGTH / 1e6),
    "uniform load": (FORKS, SPREAD, 28.3 / LENGTH**3),
    "cantilever": ({"a": CLAMPED}, {"loads": [{"node": "b", "force": [0, 0, -1000]}]}, 4.013 / LENGTH**2 / 1000),
}


def beam(supports, section=NARROW, member=None, **more):
    return frame({"a": (0, 0, 0), "b": (LENGTH, 0, 0)}, {"a-b": member or {}}, supports, STEEL, section, **more)


@pytest.mark.parametrize("case", CASES)
def test_the_buckling_factor(case):
    supports, loads, share = CASES[case]
    assert falsework.buckling(beam(supports, **loads)).load_factor == pytest.approx(share * RIGIDITY, rel=0.01)


@pytest.mark.parametrize("case", ["uniform moment", "clamped in plan"])
def test_the_peak(case):
    supports, loads, share = CASES[case]
    summary = falsework.analyse(beam(supports, **loads)).summary
    assert summary["peak_load_factor"] == pytest.approx(share * RIGIDITY, rel=0.01)


@pytest.mark.parametrize(
    "changes",
    [{"plane": "xz"}, {"member": {"role": "deck"}}, {"section": NARROW | {"width": 80}}],
    ids=["held in its plane", "part of a deck", "yields first"],
)
def test_other_beams_keep_their_mesh(changes):
    model = beam(FORKS, **changes)
    assert divisions(model, model.members[0], LENGTH, 0.0) == USUAL
