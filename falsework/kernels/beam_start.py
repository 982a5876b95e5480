"""Where the iteration of `beam` starts: ahead of its last trial, or, if that fails, at the committed state."""

from falsework.kernels.compile import helper
from falsework.kernels.layout import RIGID, STATIONS, Record
from falsework.kernels.vectors import add_at, set_at, times, vector_at


@helper
def predict(guide: Record, old: Record, new: Record, work: Record) -> None:
    """Move the last trial along its own tangent to `work.v`, which saves an evaluation of the fibres."""
    dq = work.gap
    for i in range(6):
        dq[i] = 0.0
        for j in range(6):
            dq[i] += guide.k[i, j] * (work.v[j] - guide.v[j])
        new.q[i] += dq[i]
    for station in range(STATIONS):
        b1, b2, f = station / 2 - 1, station / 2, guide.flexibility[station]
        forces = dq[0], b1 * dq[2] + b2 * dq[3], b1 * dq[4] + b2 * dq[5]
        add_at(new.strain, station, 0, times((vector_at(f, 0, 0), vector_at(f, 1, 0), vector_at(f, 2, 0)), forces))
    for end in range(2):
        c, N, My, Mz = guide.joint_flexibility[end], dq[0], dq[2 + end], dq[4 + end]
        axial, about_y, about_z = times(((c[0], c[5], c[6]), (c[5], c[2], c[4]), (c[6], c[4], c[3])), (N, My, Mz))
        steps = axial, c[1] * dq[1], about_y, about_z
        for a in range(4):
            new.joint[end, a] += steps[a] if old.laws[end, a] != RIGID else 0.0


@helper
def keep_guide(work: Record, guide: Record) -> None:
    for i in range(6):
        guide.v[i] = work.v[i]
        for j in range(6):
            guide.k[i, j] = work.k[i, j]
    for station in range(STATIONS):
        for row in range(3):
            set_at(guide.flexibility[station], row, 0, vector_at(work.flexibility[station], row, 0))
    for end in range(2):
        for i in range(7):
            guide.joint_flexibility[end, i] = work.joint_flexibility[end, i]


@helper
def restart(old: Record, new: Record) -> None:
    """Start the next iteration from the committed state."""
    for i in range(6):
        new.q[i] = old.q[i]
    for station in range(STATIONS):
        set_at(new.strain, station, 0, vector_at(old.strain, station, 0))
    for end in range(2):
        for a in range(4):
            new.joint[end, a] = old.joint[end, a]
