"""Which pairs of parts are to be checked."""

from collections.abc import Iterable
from itertools import combinations, product
from typing import Any

from minvo_cad._support.errors import ArgumentError
from minvo_cad.pieces import Outline, instances_among


class Scope:
    """Of the pairs within one thing, or else of those with a part from each of two.

    A pair is given by its parts' numbers, each within its own thing.
    """

    def __init__(self, trees: list[Outline], ignore: Any, whole: Any) -> None:
        self._trees = trees
        self._rules = [[instances_among(trees, own) for own in pair] for pair in _pairs(ignore)]
        wholes = [instances_among(trees, name)[0] for name in _listed(whole)]
        self._wholes = [] if trees[1:] else wholes
        # As with a lone part's solids, a lone product's pieces are all that there is to check.
        self._has_products = not trees[1:] and bool(trees[0].product.any())

    def is_one_product(self, a: int, b: int) -> bool:
        return self._has_products and self._trees[0].steps[a] == self._trees[0].steps[b]

    def ignores(self, a: int, b: int) -> bool:
        return any(a in own and own[a] == own.get(b) for own in self._wholes) or any(
            (a in one[0] and b in two[-1]) or (a in two[0] and b in one[-1])
            for one, two in self._rules
        )

    def has_pairs(self) -> bool:
        each = [range(len(tree.names)) for tree in self._trees]
        pairs = product(*each) if each[1:] else combinations(each[0], 2)
        return not all(self.is_one_product(*pair) or self.ignores(*pair) for pair in pairs)


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _pairs(ignore: Any) -> list[tuple[str, str]]:
    pairs = _listed(ignore)
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise ArgumentError('ignore takes a list of pairs of names, such as [("ball_*", "*_ring")]')
    return pairs
