"""Which things hang together. Loading scipy's graphs takes longer than reading a small file."""

import numpy as np

from minvo_cad._support.arrays import Ints


def components(one: Ints, other: Ints, nodes: int) -> Ints:
    """For each node, a number that those share which some pairs connect.

    >>> components(np.array([0]), np.array([2]), 3)
    array([0, 1, 0])
    """
    root = np.arange(nodes)  # the least node that each is known to be connected to
    while (apart := root[one] != root[other]).any():
        one, other = root[one[apart]], root[other[apart]]
        np.minimum.at(root, np.maximum(one, other), np.minimum(one, other))
        while (root[root] != root).any():
            root = root[root]
    return np.unique(root, return_inverse=True)[1].astype(np.int64)
