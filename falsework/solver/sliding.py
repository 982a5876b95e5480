"""The unsymmetric part of a sliding foot's tangent: its friction changes with the force that presses it down."""

import numpy as np

from falsework.kernels.layout import Floats
from falsework.solver.structure import Structure

_SLIDES, _PRESSES = [0, 1, 5], [2, 3, 4]  # ux, uy and rz; uz, rx and ry
_MOST_SOLVES, _TOLERANCE = 16, 1e-3


def with_sliding(structure: Structure, correction: Floats) -> Floats:
    """Turn the `correction` that the factorised symmetric matrix K gives into the one for K + U Vᵀ.

    U has each sliding foot's friction per unit of N, and V the change of that N with the foot's motion. The changes
    t in N solve (I + Vᵀ K⁻¹ U) t = Vᵀ correction. Without this, Newton's method crawls once several feet slide.
    """
    supports = structure.trial.supports
    feet = np.flatnonzero(supports["slipping"] * supports["contact"][:, 2])
    if not len(feet):
        return correction
    from scipy.sparse.linalg import LinearOperator, gmres  # slow to import, and most runs have no sliding foot

    nodes = structure.mesh.supports.records["node"][feet, None]
    drag, pressing = supports["drag"][feet], supports["pressing_rate"][feet]

    def pressed(motion: Floats) -> Floats:
        return (motion[nodes, _PRESSES] * pressing).sum(axis=1)

    def dragged(changes: Floats) -> Floats:
        forces = np.zeros_like(correction)
        forces[nodes, _SLIDES] = drag * changes.reshape(-1, 1)
        return structure.matrix.solve(forces * structure.free)

    operator = LinearOperator((len(feet),) * 2, lambda t: t + pressed(dragged(t)), dtype=float)
    changes, _ = gmres(operator, pressed(correction), rtol=_TOLERANCE, restart=_MOST_SOLVES, maxiter=1)
    return correction - dragged(changes)
