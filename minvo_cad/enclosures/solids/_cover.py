"""A model's solids to cells: each distinct one once, and then placed."""

import warnings
from collections.abc import Callable

import numpy as np

from minvo_cad._support.arrays import matches, maxima, offsets_of
from minvo_cad._support.compiling import on_threads
from minvo_cad._support.errors import TooManyCells
from minvo_cad._support.limits import CELLS, STEPS_OF_A_SOLID
from minvo_cad._support.progress import on_a_terminal, stage
from minvo_cad.cells import Cells
from minvo_cad.enclosures._budget import Budget, Tolerance, warn_if_missed
from minvo_cad.enclosures._cover import Cover
from minvo_cad.enclosures._instances import placed
from minvo_cad.enclosures._refusal import TooFine
from minvo_cad.enclosures.solids import spheres
from minvo_cad.enclosures.solids._budgets import (
    DEFAULT_TOLERANCE,
    PartTolerances,
    budgets_of,
    warn_if_coarse,
)
from minvo_cad.enclosures.solids._counts import Found, Solid, at_most, cells_within
from minvo_cad.enclosures.solids._proof import ANY_NUMBER, Cell
from minvo_cad.enclosures.solids._skin import faces_of
from minvo_cad.methods import method_of_remainders
from minvo_cad.pieces import OPEN_MESH, Solids, stretch_of

_MOST_NAMED = 10


def solid_cells(
    solids: Solids,
    method: str,
    breakpoints: int,
    tolerance: Tolerance | None,
    named: PartTolerances,
    max_cells: int | None,
    max_vertices: int | None,
    *,
    as_spheres: bool = False,
) -> Cells:
    if tolerance is None and max_cells is None:
        tolerance = DEFAULT_TOLERANCE
        if not named:
            warn_if_coarse(solids)
    solids, budgets = budgets_of(solids, tolerance, named)
    entities, source = solids.entities, solids.faces.source
    originals = None if source is None else source.originals
    patches, hulls = originals.faces if originals else solids.faces, method_of_remainders(method)
    distinct = [
        Solid(body, faces_of(body, patches), originals, hulls, breakpoints)
        for body in solids.bodies
    ]
    maps = (
        np.eye(3, 4)[None][0 * entities.part]
        if source is None
        else source.placements[entities.part]
    )
    stretch = maxima(entities.original, stretch_of(maps), len(distinct))

    if max_cells is None:
        check = spheres.check_spheres if as_spheres else Solid.check
        _check(distinct, stretch, [budget for budget in budgets if budget], check)
    _warn_of_faults(solids)
    if source and (loose := source.in_no_face()):
        warnings.warn(f"{loose} are in no solid's cell", stacklevel=3)

    first = np.unique(entities.original, return_index=True)[1]

    def covered(place: int) -> Found:
        budget = budgets[i := order[place]]
        own, most = budget.stray / stretch[i] if budget else 0.0, max_vertices or ANY_NUMBER
        with stage(f"{place + 1}/{len(distinct)} {solids.name(first[i])}"):
            if as_spheres and max_cells:
                return spheres.spheres_at_most(distinct[i], max_cells, own)
            if as_spheres:
                return spheres.spheres_within(distinct[i], own)
            if max_cells:
                return at_most(distinct[i], max_cells, own, most)
            return cells_within(distinct[i], own, most)

    # The large ones go first, so that no thread starts one when the others are about to end.
    order = np.argsort([-solid.size for solid in distinct], kind="stable").tolist()
    with on_a_terminal():
        by_size = on_threads(covered, range(len(distinct)))
    found = [by_size[place] for place in np.argsort(order)]
    cover = _cover_of([own.cells for own in found])
    if np.bincount(cover.piece, minlength=len(distinct))[entities.original].sum() > CELLS.most:
        raise TooManyCells(f"this would pass {CELLS}")
    entity, cell = matches(entities.original, cover.piece)
    cover = placed(cover[cell], maps, entity)
    cut_short = np.array([own.cut_short for own in found], bool)[entities.original]
    if cut_short.any():
        names = _listed([solids.name(row) for row in np.flatnonzero(cut_short).tolist()])
        warnings.warn(
            f"the work on {names} passed {STEPS_OF_A_SOLID}. The cells there are coarser than was "
            f"asked, but enclose it, with a stray of {cover.stray[cut_short[entity]].max():.3g}",
            stacklevel=3,
        )
    cause = (
        f"since it needs over {max_cells} cells"
        if max_cells
        else "where a face's boundary is unclear or has wide gaps, or an offset has no normal"
    )
    allowed = np.array([own.length if own else np.inf for own in budgets])[entities.original]
    stray = np.where(cut_short[entity], 0, cover.stray)
    warn_if_missed(entities, entity, stray, allowed[entity], cause)
    return Cells(
        vertices=cover.vertices,
        offsets=cover.offsets,
        margin=cover.margin,
        piece=entity,
        entity=entity,
        method=method,
        tolerance=float(allowed.max()) if len(solids) and all(budgets) else None,
        entity_tolerance=allowed if len(np.unique(allowed)) > 1 else None,
        entities=entities,
        strays=cover.stray,
        around=solids.faces,
    )


def _check(
    distinct: list[Solid],
    stretch: np.ndarray,
    budgets: list[Budget],
    check: Callable[[Solid, float], None],
) -> None:
    """Refuse the tolerance, with advice that would do for every solid."""
    refusals = []
    for solid, times, budget in zip(distinct, stretch, budgets, strict=True):
        factor = max(1.0, solid.finest * times / budget.stray)
        try:
            check(solid, factor * budget.stray / times)
            budget.check_floor()
            if factor > 1:
                raise TooFine("it is below the cells' margin", 1.0)
        except TooFine as refusal:
            refusals.append((budget, TooFine(refusal.reason, factor * refusal.factor)))
    if refusals:
        budget, worst = max(refusals, key=lambda own: own[1].factor)
        raise budget.refusal(worst)


def _warn_of_faults(solids: Solids) -> None:
    faults = solids.faults()
    for fault in sorted({fault for _, fault in faults}):
        first, *rest = (name for name, own in faults if own == fault)
        also = f", and so is each of {_listed(rest)}" * bool(rest)
        message = "Its faces are enclosed, and its inside as far as that can be told"
        if fault == OPEN_MESH:
            message = "Its triangles are enclosed, and what they are judged to close round"
        warnings.warn(f"{first} {fault}{also}. {message}", stacklevel=4)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + ", ..." * (len(names) > _MOST_NAMED)


def _cover_of(found: list[list[Cell]]) -> Cover:
    cells = [cell for own in found for cell in own]
    return Cover(
        np.concatenate([np.empty((0, 3)), *(cell.vertices for cell in cells)]),
        offsets_of([len(cell.vertices) for cell in cells]),
        np.array([cell.margin for cell in cells]),
        np.repeat(np.arange(len(found)), [len(own) for own in found]),
        np.array([cell.stray for cell in cells]),
    )
