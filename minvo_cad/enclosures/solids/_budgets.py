"""Each solid's tolerance: the model's, a share of its own size, or that of its part."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from minvo_cad._support.arrays import lengths, maxima
from minvo_cad._support.errors import ArgumentError
from minvo_cad.enclosures._budget import Budget, Tolerance, is_of_each
from minvo_cad.enclosures._diagonal import own_box
from minvo_cad.pieces import Outline, Solids, stretch_of

DEFAULT_TOLERANCE = "1%"

PartTolerances = Mapping[str, Tolerance]

# Past this share of a part's size, its cells no longer have its shape.
_COARSE = 1 / 10


def budgets_of(
    solids: Solids, tolerance: Tolerance | None, named: PartTolerances
) -> tuple[Solids, list[Budget | None]]:
    """The solids with a distinct body for each tolerance that its copies get, and those budgets.

    Of the names that a part has, the last counts. With no tolerance, the rest have no budget.
    """
    entities, source = solids.entities, solids.faces.source
    tree = source.tree if source else Outline.flat(entities.parts)
    if named and source and source.fused:
        raise ArgumentError("a fused model is one part, so it has one tolerance")
    asked, choice = [tolerance, *named.values()], np.zeros(len(entities.parts), np.int64)
    for number, name in enumerate(named, 1):
        choice[tree.matching(name)] = number
    of_model = cache(lambda own: Budget.of(solids.faces, own, each=True))

    # Copies share their cells, so the smallest sets a share of their size.
    same = np.array([asked.index(own) for own in asked])
    key_of = len(asked) * entities.original + same[choice[entities.part]]
    keys, original = np.unique(key_of, return_inverse=True)
    least = 1 / maxima(original, 1 / _stretches(solids), len(keys))
    bodies, budgets = [solids.bodies[key // len(asked)] for key in keys], list[Budget | None]()
    for body, key, stretch in zip(bodies, keys, least, strict=True):
        own = asked[key % len(asked)]
        budget = None if own is None else of_model(own)
        if budget and source and is_of_each(budget.given):
            box = own_box(source, body.faces, np.concatenate([one.edges for one in body.each]))
            budget = budget.of_size(stretch * float(lengths(box[1] - box[0])))
        budgets.append(budget)
    return Solids(replace(entities, original=original), tuple(bodies), solids.faces), budgets


def warn_if_coarse(solids: Solids) -> None:
    """One long part, such as a cable, can make the default useless for the rest."""
    entities, source = solids.entities, solids.faces.source
    if source is None or not len(solids) or not source.tree.product.any():
        return
    faces = source.originals.faces
    low = faces.collect(lambda batch: batch.flat_points.min(axis=1), (3,))
    high = faces.collect(lambda batch: batch.flat_points.max(axis=1), (3,))
    pieces = (np.isin(faces.entity, body.faces) for body in solids.bodies)
    sides = np.array([high[own].max(axis=0) - low[own].min(axis=0) for own in pieces])
    products, product = np.unique(source.tree.product[entities.part], return_inverse=True)
    sizes = lengths(sides)[entities.original] * _stretches(solids)
    default = Budget.of(solids.faces, DEFAULT_TOLERANCE).length
    count = int((_COARSE * maxima(product, sizes, len(products)) < default).sum())
    if 2 * count > len(products):
        warnings.warn(
            f"the default tolerance is {default:.3g} mm here, which is over a tenth of the size "
            f"of {count:,} of the {len(products):,} parts: give a tolerance, such as '1% each'",
            stacklevel=4,
        )


def _stretches(solids: Solids) -> np.ndarray:
    source = solids.faces.source
    return stretch_of(source.placements)[solids.entities.part] if source else np.ones(len(solids))
