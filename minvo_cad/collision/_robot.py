"""A model and its cells as a robot: a link for each part, with its true mass and its picture."""

import warnings
from collections import defaultdict
from dataclasses import replace

import numpy as np
import shapely

from minvo_cad._support.arrays import Floats, boxes_of_runs
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.text import identifier
from minvo_cad.cells import Cells
from minvo_cad.collision._masses import inertials
from minvo_cad.collision._names import names_of
from minvo_cad.collision._options import Options
from minvo_cad.collision._pictures import pictures_of
from minvo_cad.exporters import COLOURS, Hulls, Outgoing, hulls_of, link_name
from minvo_cad.pieces import Solids, Source
from minvo_cad.robots import (
    IDENTITY,
    MASSLESS,
    Inertial,
    Joint,
    Link,
    Robot,
    Shape,
    combined,
    composed,
    in_metres,
    seen_from,
)

# PhysX cooks a mesh before it is scaled, and flattens what stands out by under 0.0007 of its unit.
# So meshes' files are this many times too large, which rounds nothing.
ENLARGED = 1024


def robot_of(solids: Solids, outgoing: Outgoing, options: Options) -> Robot:
    name = identifier(options.path.stem if options.name is None else options.name)
    placed = _links(name, solids, outgoing, options)
    if options.one_body or options.fuse:
        placed = {joined(link_name(name), placed): IDENTITY}
    if options.root in {link.name for link in placed}:
        raise ArgumentError(f"the root cannot be {options.root!r}, which is a part's link")
    if options.free and len(placed) > 1 and _parts_may_meet(solids, outgoing.cells):
        warnings.warn(
            "free parts that touch start inside each other's cells, and the simulator will push "
            "them apart: make them one body to keep them together",
            stacklevel=4,
        )
    joints = tuple(
        Joint(link.name, "floating" if options.free else "fixed", None, link.name, pose)
        for link, pose in placed.items()
    )
    return Robot(name, tuple(placed), joints, options.root, options.address)


def _links(stem: str, solids: Solids, outgoing: Outgoing, options: Options) -> dict[Link, Floats]:
    """One for each product, with its pose in the model. Fused cells are in one of their own."""
    cells, frames = outgoing.cells, frames_of(solids.faces.source)
    parts = np.unique(solids.entities.part).tolist()
    names, hulls = names_of(stem, solids, parts), {}
    if not options.fuse:
        colliding = np.unique(cells.entities.part[cells.entity]).tolist()
        hulls = dict(zip(colliding, hulls_of(outgoing, names, frames, ENLARGED), strict=True))
    own_cells = None if options.fuse or options.shape == "sphere" else cells
    masses = inertials(solids, own_cells, {part: frames[part] for part in parts}, options)
    # A part with no cells has its picture in its own frame.
    every = {part: hulls.get(part) or Hulls(frames[part], {}) for part in parts}
    pictures = pictures_of(solids, every, names, ENLARGED)
    products, source = defaultdict[int, list[int]](list), solids.faces.source
    for part in parts:
        products[int(source.tree.product[part]) if source else part].append(part)

    placed = {}
    for pieces in products.values():
        first, own = pieces[0], {}
        for part in pieces:
            link = _link(names[part], masses[part], every[part], pictures[part], frames[part])
            own[link] = in_metres(seen_from(frames[first], frames[part]))
        placed[joined(names[first], own) if pieces[1:] else link] = in_metres(frames[first])
    if options.fuse:
        (union,) = hulls_of(outgoing, {0: stem}, IDENTITY[None], ENLARGED)
        placed[_link(stem, MASSLESS, union, [], IDENTITY)] = IDENTITY
    return placed


def _link(name: str, mass: Inertial, hulls: Hulls, pictures: list[Shape], frame: Floats) -> Link:
    shift = (hulls.pose - frame)[:, 3] @ frame[:, :3]  # meshes are turned as their part is
    pose = in_metres(np.column_stack([np.eye(3), shift]))
    visuals = tuple(replace(shape, pose=pose) for shape in pictures)
    return Link(name, mass, colliders_of(hulls, pose), visuals)


def colliders_of(hulls: Hulls, pose: Floats) -> tuple[Shape, ...]:
    """`pose` is that of the hulls' frame in their link."""
    return tuple(
        Shape(*cell, COLOURS[i % len(COLOURS)], stiff=True)
        for i, cell in enumerate(hulls.placed(pose))
    )


def frames_of(source: Source | None) -> Floats:
    """Each part's own frame, less any scale. A mirrored one is turned back along its z."""
    if source is None:
        return np.eye(3, 4)[None]
    frames = source.placements.copy()
    plain = (frames[:, :, :3] == np.eye(3)).all(axis=(1, 2))
    left, _, right = np.linalg.svd(frames[~plain, :, :3])
    frames[~plain, :, :3] = left @ right
    frames[np.linalg.det(frames[:, :, :3]) < 0, :, 2] *= -1
    return frames


def joined(name: str, placed: dict[Link, Floats]) -> Link:
    colliders: list[Shape] = []
    visuals: list[Shape] = []
    for link, pose in placed.items():
        colliders += [replace(own, pose=composed(pose, own.pose)) for own in link.colliders]
        visuals += [replace(own, pose=composed(pose, own.pose)) for own in link.visuals]
    inertial = combined([link.inertial.moved(pose) for link, pose in placed.items()])
    return Link(name, inertial, tuple(colliders), tuple(visuals))


def _parts_may_meet(solids: Solids, cells: Cells) -> bool:
    """By their boxes."""
    part = solids.faces.source.tree.product[cells.entities.part[cells.entity]]
    starts = cells.offsets[:-1][np.diff(part, prepend=-1) != 0]
    margins = cells.margin.repeat(np.diff(cells.offsets))[:, None]
    low, high = (boxes_of_runs(cells.vertices + k * margins, starts)[k > 0] for k in (-1, 1))
    plans = shapely.box(*low[:, :2].T, *high[:, :2].T)
    a, b = shapely.STRtree(plans).query(plans)
    return bool(((a < b) & (low[a, 2] <= high[b, 2]) & (low[b, 2] <= high[a, 2])).any())
