"""A model's solids as cells that a simulator can use."""

import warnings
from dataclasses import replace

import numpy as np

from minvo_cad._support.errors import ArgumentError
from minvo_cad.cells import Cells
from minvo_cad.collision._options import Options
from minvo_cad.collision._thickening import thickened
from minvo_cad.enclosures import DEFAULT_TOLERANCE, ForSimulator, enclose, warn_if_coarse
from minvo_cad.pieces import Solids
from minvo_cad.readers import Model

# A mesh's sharpest corners are doubled, but not at the cost of a cell's first few vertices.
_SPARE_VERTICES, _FEW_VERTICES = 4, 16


def chosen_parts(model: Model, options: Options) -> tuple[Model, Options]:
    """The parts that are written, and the options with the exact names of those that they mean.

    Patterns are looked up in the whole model, so one may mean a part that is left out.
    """
    if options.of != "visual" or options.part_max_cells:
        what = "counts for named links" if options.part_max_cells else "colliders to cover"
        raise ArgumentError(f"only a robot has {what}")
    tree, rows = model.source.tree, np.arange(len(model.parts))
    kept = tree.chosen(options.parts) if options.parts else rows
    kept = np.setdiff1d(kept, tree.chosen(options.skip))
    colliding = np.setdiff1d(kept, tree.chosen(options.no_collide))
    if not np.isin(model.solids.entities.part, colliding).any():
        raise ArgumentError("the model has no faces to collide with")
    tolerances, collides = dict[str, float | str](), set(colliding.tolist())
    for pattern, tolerance in options.part_tolerances.items():
        own = (tree.names[row] for row in tree.matching(pattern) if row in collides)
        tolerances |= dict.fromkeys(own, tolerance)
    passive = tuple(tree.names[row] for row in np.setdiff1d(kept, colliding))
    exact = replace(options, parts=(), skip=(), no_collide=passive, part_tolerances=tolerances)
    return model.part(*(tree.names[row] for row in kept)) if len(kept) < len(rows) else model, exact


def collision_cells(model: Model, options: Options) -> Cells:
    """Unless they are fused, their entities are the model's solids, of which some may have none."""
    colliding = model.without(*options.no_collide)
    cells = cells_of((colliding.fused() if options.fuse else colliding).solids, options)
    if options.fuse or colliding is model:
        return cells
    entities = model.solids.entities
    rows = np.flatnonzero(np.isin(entities.part, model.source.tree.chosen(colliding.parts)))
    allowed = None
    if cells.entity_tolerance is not None:
        allowed = np.full(len(entities), np.inf)
        allowed[rows] = cells.entity_tolerance
    entity = rows[cells.entity]
    return replace(cells, entities=entities, entity=entity, piece=entity, entity_tolerance=allowed)


def cells_of(solids: Solids, options: Options) -> Cells:
    """Thick enough for PhysX, and with room left in the tolerance and the cap for their meshes."""
    tolerance, max_cells, most = options.tolerance, options.max_cells, options.most_vertices
    if is_default := tolerance is None and max_cells is None:
        tolerance = DEFAULT_TOLERANCE
    own = None if tolerance is None else ForSimulator(tolerance)
    named = {name: ForSimulator(each) for name, each in options.part_tolerances.items()}
    if isinstance(most, int) and most > _FEW_VERTICES:
        most = max(_FEW_VERTICES, most - _SPARE_VERTICES)
    if is_default and not named:
        warn_if_coarse(solids)
    cells = enclose(
        solids,
        shape=options.shape,
        tolerance=own,
        part_tolerances=named,
        max_cells=max_cells,
        max_vertices=most,
    )
    if options.shape == "sphere":
        return cells
    cells, thin = thickened(cells, most or len(cells.vertices) * 4)
    if thin:
        warnings.warn(
            f"{thin:,} of {len(cells):,} cells are too thin for PhysX to run on a GPU, and the "
            "tolerance leaves no room to thicken them",
            stacklevel=4,
        )
    return cells
