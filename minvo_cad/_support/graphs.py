"""Which things hang together."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from minvo_cad._support.arrays import Ints


def components(one: Ints, other: Ints, nodes: int) -> Ints:
    """For each node, a number that those share which some pairs connect.

    >>> components(np.array([0]), np.array([2]), 3)
    array([0, 1, 0])
    """
    graph = coo_array((np.ones(len(one)), (one, other)), shape=(nodes, nodes))
    return connected_components(graph, directed=False)[1].astype(np.int64)
