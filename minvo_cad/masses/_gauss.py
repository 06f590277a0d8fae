"""Functions on [0, 1] by their values at Gauss's nodes, and pieces that those values describe."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from minvo_cad._support.arrays import Floats, row_max
from minvo_cad.pieces import Batch, along, halve, regroup

# What is integrated over a piece is a product of this many of its coordinates and their slopes.
_FACTORS = 5

# Enough for an eighth of a circle. A piece that needs more is halved.
MOST_NODES = 12

# A function is resolved if its last Legendre terms are this share of its size. Its integral is then
# good to about 1e-8, which leaves room for a wall whose two sides cancel to a ten-thousandth.
_TAIL = 1e-6

# Functions are scaled so that a whole face is about 1. Terms below this then add up to nothing.
_NEGLIGIBLE, _MOST_HALVINGS = 1e-10, 40

# This many pieces' nodes take some tens of megabytes.
AT_ONCE = 1000


class Rule(NamedTuple):
    nodes: Floats
    weights: Floats
    terms: Floats  # takes values at the nodes to Legendre coefficients
    slopes: Floats  # takes them to the slopes there

    def basis(self, t: Floats) -> Floats:
        """(..., nodes): the polynomials that are 1 at one node and 0 at the others."""
        return legendre.legvander(2 * t - 1, len(self.nodes) - 1) @ self.terms

    def swept(self, t: Floats) -> Floats:
        """Their integrals from 0 to t."""
        integrals = legendre.legint(self.terms, lbnd=-1, scl=0.5)
        return legendre.legvander(2 * t - 1, len(self.nodes)) @ integrals


@cache
def rule_of(count: int) -> Rule:
    x, weights = legendre.leggauss(count)
    terms = np.linalg.inv(legendre.legvander(x, count - 1)).astype(np.float64)
    slopes = legendre.legvander(x, count - 2) @ legendre.legder(terms, scl=2)
    return Rule((x + 1) / 2, weights / 2, terms, slopes)


def rules_for(batch: Batch) -> list[Rule]:
    """One for each axis. Those with under MOST_NODES are exact."""
    counts = [
        MOST_NODES
        if batch.weights is not None and np.diff(batch.weights, axis=axis + 1).any()
        else min(MOST_NODES, max(2, _FACTORS * degree))
        for axis, degree in enumerate(batch.degrees)
    ]
    return list(map(rule_of, counts))


def in_runs(batches: Iterable[Batch]) -> Iterator[Batch]:
    for batch in batches:
        for start in range(0, len(batch), AT_ONCE):
            yield batch[start : start + AT_ONCE]


def resolved(
    batches: Iterable[Batch], function: Callable[[Batch, list[Rule]], Floats]
) -> list[Batch]:
    """The pieces, halved until their nodes describe a function (count, *nodes, k) of them."""
    done, pending = [], list(batches)
    for left in reversed(range(_MOST_HALVINGS)):
        halves = []
        for batch in in_runs(pending):
            rules = rules_for(batch)
            if not left or all(len(rule.nodes) < MOST_NODES for rule in rules):
                done.append(batch)
                continue
            values, tails = function(batch, rules), np.zeros((len(batch), len(rules)))
            for axis, rule in enumerate(rules):
                if len(rule.nodes) == MOST_NODES:
                    tails[:, axis] = row_max(np.abs(along(rule.terms[-2:], values, axis)))
            again = row_max(tails) > _TAIL * row_max(np.abs(values)) + _NEGLIGIBLE
            done.append(batch[~again])
            halves += halve(batch[again], tails[again].argmax(axis=1)) if again.any() else []
        pending = regroup(halves)
    return regroup(done)
