"""A robot's links as cells. Each link is one union, and links that are alike are done once."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, offsets_of
from minvo_cad._support.errors import ToleranceError
from minvo_cad.cells import Cells, in_order, tolerances_of
from minvo_cad.collision._cells import cells_of
from minvo_cad.collision._choosing import links_named
from minvo_cad.collision._options import Options
from minvo_cad.enclosures import is_of_each, parse_tolerance, placed_box
from minvo_cad.pieces import Body, Entities, Solids
from minvo_cad.readers import LinkBody, Model, assembled
from minvo_cad.robots import composed, in_millimetres

# A finger needs closer hulls than a base. Spheres cannot lie flat on a face, so that would take
# a thousand of them for a hand, and a planner wants one margin for the whole robot anyway.
DEFAULT_TOLERANCES = {"hull": "2% each", "sphere": "2%"}


class Aim(NamedTuple):
    tolerance: float | None  # in millimetres
    max_cells: int | None


class Links:
    """As the parts of one model, at rest."""

    def __init__(self, bodies: Mapping[str, LinkBody], poses: Mapping[str, Floats]) -> None:
        self.bodies, placed = bodies, []
        as_one_part = cache(lambda model: model.fused() if model.parts[1:] else model)
        for name, body in bodies.items():
            model, pose = as_one_part(body.model), composed(poses[name], body.pose)
            placed.append(replace(model, content=model.source.moved(in_millimetres(pose))))
        self.model = assembled(placed, list(bodies))

    def aims(self, options: Options, every_link: list[str]) -> dict[str, Aim]:
        """A percentage is of the diagonal of them all, or with "each" of a link's own."""
        tolerance, count = options.tolerance, options.max_cells
        if tolerance is None and count is None:
            tolerance = DEFAULT_TOLERANCES[options.shape]
        tolerances, counts = dict[str, float | str](), dict[str, int]()
        for pattern, own in options.part_tolerances.items():
            tolerances |= dict.fromkeys(links_named(every_link, [pattern]), own)
        for pattern, most in options.part_max_cells.items():
            counts |= dict.fromkeys(links_named(every_link, [pattern]), most)
        diagonal, found = cache(_diagonal), {}
        for name, body in self.bodies.items():
            given = tolerances.get(name, None if name in counts else tolerance)
            length = None
            if given is not None:
                length, is_share = parse_tolerance(given, each=True)
                if is_share:
                    length *= diagonal(body.model if is_of_each(given) else self.model) / 100
            found[name] = Aim(length, counts.get(name, None if name in tolerances else count))
        return found

    def cells(self, aims: Mapping[str, Aim], options: Options, known: Cells | None = None) -> Cells:
        """An entity is a link. Those with one count are enclosed together, on all threads.

        A link keeps its `known` cells if they were made to its tolerance.
        """
        names, alike = self.model.parts, defaultdict[tuple[int | None, bool], list[str]](list)
        allowed = np.array([aims[name].tolerance or np.inf for name in names])
        groups = [] if known is None else [known[tolerances_of(known) == allowed[known.entity]]]
        done = {names[row] for own in groups for row in own.entity}
        for name in (own for own in names if own not in done):
            alike[aims[name].max_cells, aims[name].tolerance is None].append(name)
        for (count, _), own in alike.items():
            room = {name: self._room(name, most) for name in own if (most := aims[name].tolerance)}
            asked = replace(options, tolerance=None, max_cells=count, part_tolerances=room)
            cells = cells_of(_unions(self.model.part(*own).solids), asked)
            excess = [self.bodies[name].excess for name in _owners(cells)]
            groups.append(replace(cells, strays=cells.stray + excess))
        return self._together(groups, allowed)

    def _room(self, name: str, tolerance: float) -> float:
        """What a curved primitive's facets leave of the tolerance."""
        if tolerance < 2 * (excess := self.bodies[name].excess):
            raise ToleranceError(
                f"tolerance {tolerance:.3g} is too fine for the curved primitives of {name}. "
                f"Try {2.1 * excess:.2g}"
            )
        return tolerance - excess

    def _together(self, groups: list[Cells], allowed: Floats) -> Cells:
        names, rows = self.model.parts, np.arange(len(self.bodies))
        entity = np.array([names.index(name) for own in groups for name in _owners(own)])
        cells = Cells(
            vertices=np.concatenate([own.vertices for own in groups]),
            offsets=offsets_of(np.concatenate([np.diff(own.offsets) for own in groups])),
            margin=np.concatenate([own.margin for own in groups]),
            piece=entity,
            entity=entity,
            method=groups[0].method,
            tolerance=float(allowed.max()) if np.isfinite(allowed).all() else None,
            entity_tolerance=allowed,
            entities=Entities("solid", names, rows, 0 * rows, np.full(len(rows), "solid"), rows),
            strays=np.concatenate([own.stray for own in groups]),
            around=self.model.faces,
        )
        return in_order(cells)


def _owners(cells: Cells) -> list[str]:
    return [cells.entities.parts[part] for part in cells.entities.part[cells.entity]]


def _diagonal(model: Model) -> float:
    low, high = placed_box(model.source)
    return float(lengths(high - low))


def _unions(solids: Solids) -> Solids:
    """With one entity for each part."""
    entities = solids.entities
    parts, firsts = np.unique(entities.part, return_index=True)
    members = [tuple(own.tolist()) for own in np.split(entities.original, firsts[1:])]
    distinct = list(dict.fromkeys(members))
    bodies = tuple(
        Body.union_of([solids.bodies[row] for row in own]) if own[1:] else solids.bodies[own[0]]
        for own in distinct
    )
    original = np.array([distinct.index(own) for own in members])
    kind = np.full(len(parts), "solid")
    return Solids(
        Entities("solid", entities.parts, parts, 0 * parts, kind, original), bodies, solids.faces
    )
