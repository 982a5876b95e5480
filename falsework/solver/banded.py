"""A banded stiffness matrix that may be singular: its rank, its solutions, and its inverse within the band."""

import numpy as np
from scipy.linalg import cho_solve, lapack, solve_triangular

from falsework.errors import InputError
from falsework.kernels.layout import Floats, Integers

_ZERO_PIVOT = 1e-12  # of a matrix scaled to a diagonal of about 1
_LEAST_BLOCK = 64
_MOST_ENTRIES = 1.5e8  # about 4 GB with the factors


class BandedFactors:
    """Cholesky factors, in blocks as wide as the band. An unknown whose pivot vanishes is held at zero.

    Parameters
    ----------
    unknowns
        Each element's equation numbers, a row an element; −1 where it has none.
    blocks
        Each element's matrix.
    """

    def __init__(self, count: int, unknowns: Integers, blocks: Floats) -> None:
        band = int((unknowns.max(axis=1) - np.where(unknowns < 0, count, unknowns).min(axis=1)).max(initial=0))
        self._size = size = max(min(max(band, _LEAST_BLOCK), count), 1)
        self._count, self._unknowns, steps = count, unknowns, max(-(-count // size), 1)
        if steps * size * size > _MOST_ENTRIES:
            raise InputError(f"{count} equations in a band of {band} do not fit in memory; analyse a part of the model")
        rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None])
        offsets = columns - rows // size * size
        upper = (rows >= 0) & (columns >= 0) & (offsets >= 0)
        sums: Floats = np.bincount((2 * size * rows + offsets)[upper], blocks[upper], 2 * steps * size * size)
        self._steps: list[tuple[Integers, Floats, Floats]] = []
        passed_on: Floats | float = 0.0
        for strip in sums.reshape(steps, size, 2 * size):
            pivots = strip[:, :size] - passed_on
            lower, order, rank, _ = lapack.dpstrf(pivots, tol=_ZERO_PIVOT, lower=1)
            rank = rank if pivots.diagonal().max() > _ZERO_PIVOT else 0  # LAPACK takes any positive first pivot
            kept, lower = order[:rank] - 1, np.tril(lower[:rank, :rank])
            coupling = strip[kept, size:]
            if coupling.any():
                coupling = solve_triangular(lower, coupling, lower=True, check_finite=False)
                passed_on = coupling.T @ coupling
                coupling = solve_triangular(lower, coupling, lower=True, trans=1, check_finite=False)
            else:
                passed_on = 0.0
            self._steps.append((kept, lower, coupling))
        self.rank = sum(len(kept) for kept, _, _ in self._steps)

    def solve(self, loads: Floats) -> Floats:
        """`loads` has a row an equation and a column a case."""
        right = np.zeros((len(self._steps) + 1, self._size, loads.shape[1]))
        right.reshape(-1, loads.shape[1])[: self._count] = loads
        for step, (kept, _, coupling) in enumerate(self._steps):
            right[step + 1] -= coupling.T @ right[step, kept]
        found = np.zeros_like(right)
        for step, (kept, lower, coupling) in reversed(list(enumerate(self._steps))):
            if len(kept):
                own = cho_solve((lower, True), right[step, kept], check_finite=False)
                found[step, kept] = own - coupling @ found[step + 1]
        return found.reshape(-1, loads.shape[1])[: self._count]

    def inverse_by_element(self) -> Floats:
        """The entries of the inverse between each element's own unknowns, by Takahashi's recurrence."""
        size, pairs = self._size, np.broadcast_arrays(self._unknowns[:, :, None], self._unknowns[:, None])
        rows, columns = np.minimum(*pairs), np.maximum(*pairs)
        step_of, found, below = rows // size, np.zeros(rows.shape), np.zeros((size, size))
        for step, (kept, lower, coupling) in reversed(list(enumerate(self._steps))):
            strip = np.zeros((size, 2 * size))
            if len(kept):
                strip[kept, size:] = beside = -coupling @ below
                strip[np.ix_(kept, kept)] = cho_solve((lower, True), np.eye(len(kept))) - beside @ coupling.T
            here = step_of == step
            found[here] = strip[rows[here] - step * size, columns[here] - step * size]
            below = strip[:, :size]
        return found
