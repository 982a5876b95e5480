"""Which nodes hang together. SciPy can tell too, but importing it takes longer than a whole analysis."""

import numpy as np

from falsework.kernels.layout import Integers


def piece_of(count: int, links: Integers) -> Integers:
    """For each node, the first node of those that the rows of `links` join it to."""
    piece = np.arange(count)
    while True:
        low, high = np.sort(piece[links]).T
        if (low == high).all():
            return piece
        np.minimum.at(piece, high, low)
        while ((further := piece[piece]) != piece).any():
            piece = further
