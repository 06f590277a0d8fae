"""A solid's skin: thin prisms that hold its faces, and the slits between them.

A union's skin is those of its members together. A point is inside it if it is inside any one.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from minvo_cad import meshes
from minvo_cad._support.arrays import Floats, Ints, boxes_of_runs, lengths, offsets_of, spread
from minvo_cad._support.compiling import allocating_inner, allocating_kernel
from minvo_cad.enclosures import curves, faces
from minvo_cad.enclosures._cover import CORE, NORMAL, SENSE, Cover, joined
from minvo_cad.methods import Method, bezier_hulls
from minvo_cad.pieces import Body, Meshed, Originals, Patches, corners_of_triangles
from minvo_cad.polytopes import (
    Tree,
    build_ring,
    cross,
    dot,
    frame_of,
    row,
    square_to,
    tree_of,
    unit,
)

# Shares of the solid's size and of its largest coordinate. They outweigh by far all that rounding
# adds up to, over the thousands of cuts that a piece of space may have.
_SIZE_SHARE, _COORDINATE_SHARE = 1e-7, 1e-10

# Of the skin's tolerance: a gap or a margin up to this is covered by the weld, and a larger one by
# a prism of its own.
_WELD_SHARE = 1 / 32

# In skin's tolerances: cells can make up for a prism that strays this far, by keeping closer to it.
# With one that strays farther, they miss the tolerance.
_MOST_STRAY = 14

# The columns of `Skin.table`. The first nine are the rows of a prism's frame. The true surface is
# sure to cross the part of a prism that is at least CORE_INSET from its sides, and FACING is 1 if
# the outside is then above. Its stray is its STRAY, plus an EXCESS that no search can mend.
BOTTOM, TOP, CORE_INSET, FACING, STRAY, EXCESS = range(9, 15)

# The columns of `Skin.ring`: a corner, and the outward normal and offset of the side after it.
SIDE, SIDE_OFFSET = 2, 4

# The columns of `Skin.solids`: the node of the tree that has that solid's own prisms, the rule that
# tells its inside, and how many rays must agree.
ROOT, RULE, VOTES = range(3)

# The rules: an odd count of crossings; also their signed sum; for an open solid, a vote of rays; or
# for a mesh, the sum of the weights that are crossed, which are then in FACING.
PARITY, WINDING, VOTE, WEIGHTS = range(4)

# How many rays must agree for a faulty solid, and for an open one. One whose edges pair up can
# still leak, as where a face has lost a hole. A lone ray would cast that leak right through it.
_FAULTY_VOTES, _OPEN_VOTES = 3, 5


class Skin(NamedTuple):
    """The solid's boundary, slits included, is within `weld` / 2 of the prisms."""

    table: Floats
    ring: Floats
    first: Ints  # each prism's first row of the ring, and one more
    tree: Tree  # node 0 has every prism
    weld: float
    solids: Ints  # a row for each that has an inside
    judge: meshes.Judge  # of any inside that has holes


class Shell(NamedTuple):
    """A skin, and its prisms' vertices in space."""

    skin: Skin
    points: Floats
    offsets: Ints
    within: float  # the tolerance that the prisms were made to
    mouths: meshes.Mouths

    @property
    def is_unclear(self) -> bool:
        """Somewhere it misses the tolerance, and there faults may come back whatever is done."""
        return bool(self.skin.table[:, EXCESS].any())

    @property
    def size(self) -> float:
        return float(lengths(np.ptp(self.points, axis=0)))

    @property
    def area(self) -> float:
        x, y = self.skin.ring[:, :2].T
        following = np.arange(len(x)) + 1
        following[self.skin.first[1:] - 1] = self.skin.first[:-1]
        return float(((x[following] - x) * (y[following] + y)).sum() / -2)


def faces_of(body: Body, patches: Patches) -> Patches:
    return patches.only(np.flatnonzero(np.isin(patches.entity, body.faces)))


def shell_of(
    body: Body,
    patches: Patches,
    originals: Originals | None,
    within: float,
    method: Method,
    breakpoints: int,
) -> Shell:
    """`patches` are the body's own, and prisms are `within` this of them."""
    if body.members:
        options = originals, within, method, breakpoints
        return united([shell_of(own, faces_of(own, patches), *options) for own in body.members])
    small, judge = _WELD_SHARE * within, _judge_of(body.mesh, patches)
    weight = np.empty(0, np.int64)
    if body.mesh:  # where there are only cracks, a few rays tell the side as well, and sooner
        weight = body.mesh.weight + body.mesh.leaning * (not len(judge.grid))
        cover = faces.cover_triangles(patches)
        assert cover.slabs is not None
        cover.slabs[:, SENSE] = weight
        cover = cover[np.flatnonzero(~body.mesh.is_copy)]
        slits: tuple[Floats, ...] = (np.array([body.mesh.gap]),)
    else:
        cover = _cover_of_faces(body, patches, originals, within, method, breakpoints)
        slits = (body.edge_gaps, body.vertex_gaps) if body.is_solid else ()

    gaps = np.concatenate([cover.margin, *slits])
    rounding = _SIZE_SHARE * float(lengths(np.ptp(cover.vertices, axis=0)))
    rounding += _COORDINATE_SHARE * np.abs(cover.vertices).max() + np.finfo(np.float32).tiny
    # A slit is within a vertex's gap of that vertex, and so within twice that of a face.
    weld = float(2 * (3 * gaps[gaps <= small].max(initial=0) + rounding))
    growth = np.where(cover.margin > small, cover.margin, 0)
    table, ring = np.empty((len(growth), EXCESS + 1)), np.empty((4 * len(cover.vertices), 5))
    first = np.zeros(len(table) + 1, np.int64)
    assert cover.slabs is not None
    _fit(cover.vertices, cover.offsets, cover.slabs, growth, rounding / 64, table, ring, first)
    table[:, STRAY] += cover.stray + weld
    hopeless = table[:, STRAY] > _MOST_STRAY * within + weld
    table[:, EXCESS] = np.where(hopeless, table[:, STRAY] - 2 * within - weld, 0)
    table[:, STRAY] -= table[:, EXCESS]

    points, offsets = _vertices(table, ring[: first[-1]], first)
    tree = tree_of(_boxes(points, offsets, weld), np.array([0, len(table)]))
    is_faulty = body.fault is not None or hopeless.any()
    if body.mesh:
        rule, votes = WEIGHTS, _FAULTY_VOTES if is_faulty or body.mesh.gap > small else 1
    elif body.closed and np.isin(body.faces, patches.entity).all():
        rule, votes = WINDING if body.oriented else PARITY, _FAULTY_VOTES if is_faulty else 1
    else:
        rule, votes = VOTE, _OPEN_VOTES
    has_rule = bool(weight.any()) if body.mesh else body.is_solid
    solids = np.array([(0, rule, votes)] * has_rule, np.int64).reshape(-1, VOTES + 1)
    skin = Skin(table, ring[: first[-1]].copy(), first, tree, weld, solids, judge)
    return Shell(skin, points, offsets, within, meshes.mouths_of(judge))


def _cover_of_faces(
    body: Body,
    patches: Patches,
    originals: Originals | None,
    within: float,
    method: Method,
    breakpoints: int,
) -> Cover:
    budget = np.full(patches.entity_count, within)
    cover = faces.cover_faces(patches, originals, budget, method, breakpoints, open_holes=True)
    assert cover.slabs is not None
    sense = np.zeros(patches.entity_count)
    sense[body.faces] = body.sense
    cover.slabs[:, SENSE] *= sense[patches.entity[cover.piece]]
    if originals is None or not body.is_solid:
        return cover
    return joined([cover, *_seams(body, originals, within, _WELD_SHARE * within)])


def _judge_of(mesh: Meshed | None, patches: Patches) -> meshes.Judge:
    """It has no triangles unless a mesh has holes that are more than cracks."""
    if mesh is None or not len(mesh.rim):
        return meshes.judge_of(np.empty((0, 3, 3)))
    if mesh not in _JUDGES:
        leaning = meshes.oriented(corners_of_triangles(patches), mesh.leaning)
        size = float(lengths(np.ptp(leaning.reshape(-1, 3), axis=0)))
        _JUDGES[mesh] = meshes.judge_of(
            leaning if meshes.has_holes(mesh.rim, size) else leaning[:0]
        )
    return _JUDGES[mesh]


_JUDGES: WeakKeyDictionary[Meshed, meshes.Judge] = WeakKeyDictionary()


def united(shells: list[Shell]) -> Shell:
    """The shell of a union, from that of each member. They may touch, overlap or nest.

    Buried prisms stay. Each is near a point of the union, so they spoil no bound on a stray.
    """
    if len(shells) == 1:
        return shells[0]
    skins = [shell.skin for shell in shells]
    table = np.concatenate([skin.table for skin in skins])
    ring = np.concatenate([skin.ring for skin in skins])
    first = offsets_of(np.concatenate([np.diff(skin.first) for skin in skins]))
    points = np.concatenate([shell.points for shell in shells])
    offsets = offsets_of(np.concatenate([np.diff(shell.offsets) for shell in shells]))
    weld = max(skin.weld for skin in skins)

    # Each prism is in the tree twice: among all, and among those of its member.
    groups = offsets_of([len(table), *(len(skin.table) for skin in skins)])
    tree = tree_of(np.tile(_boxes(points, offsets, weld), (2, 1, 1)), groups)
    tree.item[:] %= len(table)
    solids = np.concatenate([skin.solids for skin in skins])
    solids[:, ROOT] = 2 * groups[1:-1].repeat([len(skin.solids) for skin in skins])
    judged = np.concatenate([skin.judge.field.corners for skin in skins]).reshape(-1, 3, 3)
    skin = Skin(table, ring, first, tree, weld, solids, meshes.judge_of(judged))
    return Shell(skin, points, offsets, shells[0].within, meshes.mouths_of(skin.judge))


def _boxes(points: Floats, offsets: Ints, weld: float) -> Floats:
    low, high = boxes_of_runs(points, offsets[:-1])
    return np.stack([low - weld, high + weld], axis=1)


def _seams(body: Body, originals: Originals, within: float, small: float) -> list[Cover]:
    """Cells around the edges and vertices whose gaps are too wide for the weld."""
    gap = np.zeros(originals.edges.entity_count)
    gap[body.edges] = body.edge_gaps
    found = []
    if len(edges := originals.edges.only(np.flatnonzero(gap[originals.edges.entity] > small))):
        own = curves.cover_curves(edges, np.maximum(gap, within) / 2, bezier_hulls, 2)
        wide = gap[edges.entity[own.piece]]
        found.append((own.vertices, own.offsets, own.margin + wide, own.stray))
    if (loose := body.vertex_gaps > small).any():
        gaps = body.vertex_gaps[loose]
        found.append((body.vertices[loose], np.arange(len(gaps) + 1), gaps, 0 * gaps))
    return [
        Cover(points, offsets, margin, np.zeros(len(margin), np.int64), stray).with_no_slabs()
        for points, offsets, margin, stray in found
    ]


@allocating_kernel
def _fit(
    vertices: Floats,
    offsets: Ints,
    slabs: Floats,
    growth: Floats,
    noise: float,
    table: Floats,
    ring: Floats,
    first: Ints,
) -> None:
    """A prism around each cell, grown in its own frame. STRAY gets what that adds."""
    for cell in range(len(table)):
        start, count = offsets[cell], offsets[cell + 1] - offsets[cell]
        z = slabs[cell, NORMAL], slabs[cell, NORMAL + 1], slabs[cell, NORMAL + 2]
        is_prism, grow = dot(z, z) > 0, growth[cell]
        x, y, z = (
            (square_to(z), cross(z, square_to(z)), z)
            if is_prism
            else frame_of(vertices, start, count)
        )
        copies = 4 if grow > 0 else 1
        xy, bottom, top = np.empty((copies * count, 2)), np.inf, -np.inf
        for p in range(len(xy)):
            point, corner = row(vertices, start + p // copies), p % copies
            xy[p, 0] = dot(x, point) + (grow if corner & 1 else -grow)
            xy[p, 1] = dot(y, point) + (grow if corner & 2 else -grow)
            bottom, top = min(bottom, dot(z, point)), max(top, dot(z, point))
        for k in range(3):
            table[cell, k], table[cell, 3 + k], table[cell, 6 + k] = x[k], y[k], z[k]
        table[cell, BOTTOM], table[cell, TOP] = bottom - grow, top + grow
        table[cell, CORE_INSET] = slabs[cell, CORE] + 2 * grow
        table[cell, FACING] = slabs[cell, SENSE]
        table[cell, STRAY] = np.sqrt(3) * grow + (0 if is_prism else top - bottom)
        first[cell + 1] = first[cell] + _fit_ring(xy, noise / len(xy), ring[first[cell] :])


@allocating_inner
def _fit_ring(xy: Floats, noise: float, ring: Floats) -> int:
    order, corners = np.empty(len(xy), np.int64), np.empty(2 * len(xy) + 1, np.int64)
    size = build_ring(xy, len(xy), noise, order, corners)
    for i in range(size):
        a, b = corners[i], corners[i + 1]
        nx, ny, _ = unit((xy[b, 1] - xy[a, 1], xy[a, 0] - xy[b, 0], 0.0))
        ring[i, 0], ring[i, 1], ring[i, SIDE], ring[i, SIDE + 1] = xy[a, 0], xy[a, 1], nx, ny
        ring[i, SIDE_OFFSET] = -np.inf
        for p in range(len(xy)):
            ring[i, SIDE_OFFSET] = max(ring[i, SIDE_OFFSET], nx * xy[p, 0] + ny * xy[p, 1])
    return size


def _vertices(table: Floats, ring: Floats, first: Ints) -> tuple[Floats, Ints]:
    """A prism that is flat but for rounding has one layer."""
    sizes = np.diff(first)
    thick = table[:, TOP] - table[:, BOTTOM] > 1e-13 * np.abs(table[:, BOTTOM : TOP + 1]).max()
    prism, place = spread(sizes * (1 + thick))
    layer, corner = np.divmod(place, sizes[prism])
    local = np.column_stack([ring[first[prism] + corner, :2], table[prism, BOTTOM + layer]])
    points = np.einsum("pk,pkd->pd", local, table[prism, :9].reshape(-1, 3, 3))
    return points, offsets_of(sizes * (1 + thick))
