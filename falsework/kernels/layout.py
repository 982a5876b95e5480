"""The records that kernels read and write. Units are N, mm, s and tonnes.

A beam's six basic forces are ``q = (N, T, My1, My2, Mz1, Mz2)``; its basic deformations ``v`` match them.
A joint's four components are axial, torsion, bend_y and bend_z.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]  # float64; NumPy's stubs mistype weighted counts and masks
Integers = NDArray[np.int64]
Records = Any  # an array of one of the types below
Record = Any  # one item of such an array

RIGID = -1  # in place of a law's index
LAW_POINTS = 48
STATIONS = 3
MIN_HARDENING = 1e-5  # of the elastic slope: keeps a fully plastic hinge's flexibility finite


def _record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(
        [(name, *(kind if isinstance(kind, tuple) else (kind,))) for name, kind in fields.items()], align=True
    )


def _floats(*shape: int) -> tuple[type, tuple[int, ...]]:
    return np.float64, shape


def _integers(*shape: int) -> tuple[type, tuple[int, ...]]:
    return np.int64, shape


LAW = _record(
    stiffness=float,
    play=float,
    play_stiffness=float,
    first_strength=float,  # inf for a law that stays elastic
    capacity=float,  # deformation at failure, past the play; inf if it never fails
    least_hardening=float,
    sense=float,  # the sign of deformation that it holds for; zero for both
    opposite=np.int64,  # the law for the other sign
    count=np.int64,
    travel=_floats(LAW_POINTS),  # accumulated plastic deformation at each point
    strength=_floats(LAW_POINTS),
)

SECTION = _record(
    EA=float,
    EIy=float,
    EIz=float,
    GJ=float,
    E=float,
    fy=float,  # inf if elastic
    H=float,  # back stress per plastic strain
    eps_u=float,  # inf if it never ruptures
    radius=float,  # of a round section
    half_width=float,  # of a rectangle
    half_depth=float,
    first_fibre=np.int64,
    fibre_count=np.int64,
)

BEAM = _record(
    nodes=_integers(2),
    slot=np.int64,  # of the block that couples its nodes
    section=np.int64,
    first_strain=np.int64,  # into the plastic strains of all fibres
    chord=_floats(3),
    length=float,
    axes=_floats(4),  # quaternion of the initial local axes
    curvature=_floats(2),  # of the initial bow, about local y and z
    jointed=np.int64,
    radial=_integers(2),  # whether each end bends by one law on the resultant
    butt=_floats(2, 2),  # the stiffness and reach of the contact at each end; zero without one
)

BAR = _record(nodes=_integers(2), slot=np.int64, chord=_floats(3), length=float, laws=_integers(2))

SUPPORT = _record(
    node=np.int64,
    radial=np.int64,
    plate_stiffness=float,  # zero without a baseplate
    plate_rocking=float,
    plate_bearing=float,
    plate_eccentricity=float,
    plate_play=float,
    plate_capacity=float,
    skew=_floats(3, 3),  # the stiffness that holds the node along directions of the user's own
    plate_friction=float,
    plate_grip=float,  # stiffness in plan before it slides; zero where nothing slides
    plate_radius=float,  # at which friction resists a twist
    nodes=_integers(2),  # of a bearing: the node that it carries, then its own
    slot=np.int64,
    arms=_floats(2, 3),  # to its contact point: from its own node, then from the one that it carries
    seat_stiffness=float,  # zero for a support on the ground
    seat_reach=float,
)

# What every element reports. `usage` reaches 1 at failure, and `first_yield` where damage begins.
_REPORT = {"elastic": float, "plastic": float, "usage": float, "first_yield": float, "broken": np.int64}

BEAM_STATE = _record(
    **_REPORT,
    q=_floats(6),
    span=_floats(2),  # what the loads along it add to the moments at mid-length
    stretch=float,  # the extension that comes without force
    strain=_floats(STATIONS, 3),  # axial strain and two curvatures
    plastic_strain=_floats(STATIONS),  # the largest of any fibre
    rupture=float,  # outer strain over the ultimate strain
    laws=_integers(2, 4),
    joint=_floats(2, 4),
    joint_set=_floats(2, 4),  # plastic deformation
    joint_travel=_floats(2, 4),
    joint_usage=_floats(2),
)

BAR_STATE = _record(**_REPORT, stretch=float, force=float, set=float, travel=_floats(2))

SUPPORT_STATE = _record(
    **_REPORT,
    idle=np.int64,  # nothing stands on it any more
    laws=_integers(6),
    force=_floats(6),
    set=_floats(6),
    travel=_floats(6),
    reaction=_floats(6),  # what the ground puts on the node through springs and plate
    contact=_floats(3),  # of a plate or a bearing: two shears, and the force that presses it shut
    opening=float,  # how far it has lifted clear
    seat_moment=_floats(3),
    grip=_floats(3),  # friction: in x, in y, and against twisting
    slip=_floats(3),
    slipping=np.int64,
    drag=_floats(3),  # while it slips: friction per unit of the pressing force, on ux, uy and rz
    pressing_rate=_floats(3),  # of that force, with uz, rx and ry
    friction=float,  # the work of sliding so far
)

# A yielded beam's last linearisation, from which its next iteration starts.
GUIDE = _record(v=_floats(6), k=_floats(6, 6), flexibility=_floats(STATIONS, 3, 3), joint_flexibility=_floats(2, 7))

SCRATCH = _record(
    v=_floats(6),
    k=_floats(6, 6),
    gap=_floats(6),
    stress=_floats(STATIONS, 3),
    flexibility=_floats(STATIONS, 3, 3),
    strain_step=_floats(STATIONS, 3),
    joint_force=_floats(2, 4),
    joint_flexibility=_floats(2, 7),  # four components; the coupling of the bendings; that of each with the axial
    joint_step=_floats(2, 4),
    jacobian=_floats(9, 9),
)
