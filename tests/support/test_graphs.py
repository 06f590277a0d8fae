import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from minvo_cad._support.graphs import components

RANDOM = np.random.default_rng(0)
PATH = RANDOM.permutation(5000)


@pytest.mark.parametrize(
    ("pairs", "nodes"),
    [
        *((RANDOM.integers(300, size=(2, count)), 300) for count in (0, 1, 100, 150, 300, 3000)),
        (np.array([PATH[1:], PATH[:-1]]), 5002),
        (np.array([np.arange(99), np.full(99, 99)]), 100),
    ],
)
def test_components_are_scipys(pairs, nodes):
    graph = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(nodes, nodes))
    assert components(*pairs, nodes).tolist() == connected_components(graph, False)[1].tolist()
