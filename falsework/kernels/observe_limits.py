"""How close each element is to the limits of the theory. A share of 1 is the limit."""

import math

import numpy as np

from falsework.kernels.compile import helper, kernel
from falsework.kernels.layout import Floats, Integers, Record, Records
from falsework.kernels.vectors import add, dot, subtract, vector_at

# The kinds of limit: of beams, of bars, and of members. A set of kinds has the bit 1 << kind for each.
TORSION, SHEAR, INTERACTION, BEAM_STRAIN, BEAM_WALL, OTHER_AXIS, SHEAR_STRAIN = range(7)
EULER, BAR_STRAIN, BAR_WALL, STRETCH, SWING, KINDS = range(7, 13)
BEFORE, NOW = 0, 1

_WEAKENING_SHEAR = 0.5  # of the shear yield stress, which leaves 87 % of fy for bending
_SHEAR_NOISE = 1e-9  # a strain: less may be what the iteration leaves in a member that moves without stress
_UNBROKEN_STRAIN = 0.25  # no structural steel is still whole here
SWUNG = math.pi / 4  # rad
SWUNG_VERSINE = 1 - math.cos(SWUNG)  # a swing's share is of this, which spares an arc cosine for each member

# For each member, the share of a limit that a unit force reaches; zero where there is no limit.
LIMITS = np.dtype(
    [
        ("torsion", float),
        ("shear", float),
        ("strain", float, 3),  # of N, My and Mz, for a material that stays elastic
        ("first_yield", float, 3),
        ("wall", float),  # per share of the first yield
        ("shear_flexibility", float),  # 1 / G A_v
        ("side_moment", float),  # of a stated resistance, used about the other axis
        ("side_shear", float),
        ("euler", float),
        ("unbroken", float),  # 1 for a bar that yields and never breaks
        ("is_round", float),
    ]
)


@helper
def _note(shares: Floats, kind: int, index: int, share: float) -> int:
    shares[kind, index, BEFORE], shares[kind, index, NOW] = shares[kind, index, NOW], share
    return (share > 1) << kind


@helper
def _bending(state: Record, per_force: Floats, is_round: float) -> float:
    """The share that the outer fibre reaches by bending, at the worse end."""
    q, worst = state.q, 0.0
    for end in range(2):
        y, z = abs(q[2 + end]) * per_force[1], abs(q[4 + end]) * per_force[2]
        worst = max(worst, math.sqrt(y * y + z * z) if is_round else y + z)
    return worst


@kernel
def measure_limits(
    limits: Records,
    beam_part: Integers,
    beam_length: Floats,
    bar_part: Integers,
    ends: Integers,
    chords: Floats,
    beams: Records,
    bars: Records,
    displacement: Floats,
    watched: int,
    shares: Floats,
) -> int:
    """Move `shares` (kind × item × (before, now)) on by a step, and return the `watched` kinds that are passed.

    `limits`, `ends` and `chords` are by member.
    """
    passed, most_weakening = 0, 0.0
    for index in range(len(beams)):
        state, limit, length = beams[index], limits[beam_part[index]], beam_length[index]
        q = state.q
        about_y, about_z = q[2] + q[3], q[4] + q[5]
        force = math.sqrt(about_y * about_y + about_z * about_z) / length
        torsion, shear = abs(q[1]) * limit.torsion, force * limit.shear
        both = torsion + shear
        passed |= _note(shares, TORSION, index, both if torsion >= shear else 0.0)
        passed |= _note(shares, SHEAR, index, 0.0 if torsion >= shear else both)
        _note(shares, INTERACTION, index, both / _WEAKENING_SHEAR)
        most_weakening = max(most_weakening, both / _WEAKENING_SHEAR)
        if limit.strain[0]:
            strain = abs(q[0]) * limit.strain[0] + _bending(state, limit.strain, limit.is_round)
            passed |= _note(shares, BEAM_STRAIN, index, strain)
        if limit.wall:
            compression = -q[0] * limit.first_yield[0] + _bending(state, limit.first_yield, limit.is_round)
            passed |= _note(shares, BEAM_WALL, index, compression * limit.wall)
        if limit.side_moment or limit.side_shear:
            bent = max(abs(q[4]), abs(q[5])) * limit.side_moment
            passed |= _note(shares, OTHER_AXIS, index, max(bent, abs(about_z) / length * limit.side_shear))
        passed |= (force * limit.shear_flexibility > _SHEAR_NOISE) << SHEAR_STRAIN

    if most_weakening > 0.5:  # shear weakens only a section that also yields
        for index in range(len(beams)):
            state, limit = beams[index], limits[beam_part[index]]
            stress = abs(state.q[0]) * limit.first_yield[0] + _bending(state, limit.first_yield, limit.is_round)
            shares[INTERACTION, index, NOW] = share = min(shares[INTERACTION, index, NOW], stress)
            passed |= (share > 1) << INTERACTION

    for index in range(len(bars)):
        N, limit = bars[index].force, limits[bar_part[index]]
        passed |= _note(shares, EULER, index, -N * limit.euler)
        passed |= _note(shares, BAR_STRAIN, index, abs(N) * limit.strain[0])
        passed |= _note(shares, BAR_WALL, index, -N * limit.first_yield[0] * limit.wall * (1 + 1e-3))

    if watched & (1 << STRETCH | 1 << SWING):
        bar = 0
        for member in range(len(ends)):
            chord = vector_at(chords, member, 0)
            first, second = vector_at(displacement, ends[member, 0], 0), vector_at(displacement, ends[member, 1], 0)
            moved = add(chord, subtract(second, first))
            if bar < len(bars) and bar_part[bar] == member:
                strain = math.sqrt(dot(moved, moved) / dot(chord, chord)) - 1 if bars[bar].force > 0 else 0.0
                passed |= _note(shares, STRETCH, bar, strain * limits[member].unbroken / _UNBROKEN_STRAIN)
                bar += 1
            if watched & 1 << SWING:
                cosine = dot(chord, moved) / math.sqrt(max(dot(chord, chord) * dot(moved, moved), 1e-300))
                passed |= _note(shares, SWING, member, (1 - cosine) / SWUNG_VERSINE)
    return passed & watched
