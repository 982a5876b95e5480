"""Two tube ends that bear on each other, in parallel with the laws of their joint.

The contact never pulls. Turned by a and opened by u, it rocks by r ≥ 0 on an edge at the reach e, where r minimises
½ k_θ (a − r)² + ½ k ⟨e r − u⟩². So its moment is at most N e. As for a thin ring, k_θ = k e² / 2.
"""

from falsework.kernels.compile import helper
from falsework.kernels.law import direction, radial_matrix
from falsework.kernels.layout import Record


@helper
def add_butt(end: int, k: float, e: float, new: Record, work: Record) -> None:
    """Add the contact's forces and energy to the joint at `end`, and its stiffness to the joint's flexibility."""
    u, turning = new.joint[end, 0], k * e * e / 2
    a, ny, nz = direction(new.joint[end, 2], new.joint[end, 3])
    if u > e * a:
        return
    if turning * a + e * k * u <= 0:
        N, M, axial, coupling, along, across = -k * u, turning * a, k, 0.0, turning, turning
    else:
        axial = 1 / (1 / k + e * e / turning)
        N = axial * (e * a - u)
        M, coupling, along, across = N * e, -axial * e, axial * e * e, N * e / a
    new.elastic += (N * N / k + M * M / turning) / 2
    force, f = work.joint_force, work.joint_flexibility
    force[end, 0], force[end, 2], force[end, 3] = force[end, 0] - N, force[end, 2] + M * ny, force[end, 3] + M * nz

    yy, zz, yz = radial_matrix(along, across, ny, nz)
    sleeve = 1 / (f[end, 2] * f[end, 3] - f[end, 4] ** 2)
    yy, zz, yz = yy + f[end, 3] * sleeve, zz + f[end, 2] * sleeve, yz - f[end, 4] * sleeve
    # The 3 × 3 stiffness is inverted through what is left of its bending once the axial part is condensed out.
    axial += 1 / f[end, 0]
    by_y, by_z = coupling * ny / axial, coupling * nz / axial
    yy, zz, yz = yy - axial * by_y * by_y, zz - axial * by_z * by_z, yz - axial * by_y * by_z
    left = 1 / (yy * zz - yz * yz)
    f[end, 2], f[end, 3], f[end, 4] = zz * left, yy * left, -yz * left
    f[end, 5], f[end, 6] = -(f[end, 2] * by_y + f[end, 4] * by_z), -(f[end, 4] * by_y + f[end, 3] * by_z)
    f[end, 0] = 1 / axial - f[end, 5] * by_y - f[end, 6] * by_z
