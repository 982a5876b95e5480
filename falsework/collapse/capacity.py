"""The energy that a column can absorb in a three-hinge mechanism (Eqs. 10 to 18)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from falsework.kernels.three_hinges import mechanism_work, middle_rotation


def hinge_rotation(eps_u: ArrayLike, eps_y: ArrayLike, axial_strain: ArrayLike = 0.0) -> NDArray[np.float64]:
    """θ_m of Eq. 17: the middle hinge's rotation when its outer fibre reaches the ultimate strain.

    The hinge is one diameter long (Eq. 15), so the diameter cancels.
    """
    return middle_rotation(np.asarray(eps_u), np.asarray(eps_y), np.asarray(axial_strain))


def column_capacity(
    moment: ArrayLike, eps_u: ArrayLike, eps_y: ArrayLike, axial_strain: ArrayLike = 0.0, hardening: ArrayLike = 0.0
) -> NDArray[np.float64]:
    """One column's term of Eq. 10, in N·mm: two end hinges that turn θ_m / 2 (Eq. 18), and one that turns θ_m.

    Parameters
    ----------
    moment
        The hinges' plastic moment, N·mm, reduced for axial force if wanted.
    eps_u, eps_y
        Ultimate and yield strain.
    axial_strain
        N / EA.
    hardening
        The rise in moment per unit of outer strain past yield, N·mm: the tangent modulus times the elastic section
        modulus. By Eqs. 13 to 17, a hinge that has turned θ has an outer strain of θ − ε_y.
    """
    middle = hinge_rotation(eps_u, eps_y, axial_strain)
    return mechanism_work(middle, np.asarray(moment), np.asarray(eps_y), np.asarray(hardening))
