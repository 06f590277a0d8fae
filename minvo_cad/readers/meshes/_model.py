"""A scene as a model: a part for each node, with one face that has all its triangles."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from minvo_cad import meshes
from minvo_cad._support.arrays import Floats, lengths, spread
from minvo_cad._support.rounding import gamma
from minvo_cad._support.text import different
from minvo_cad.pieces import (
    Curves,
    Entities,
    Fill,
    Loops,
    Originals,
    Outline,
    Patches,
    Source,
    lines,
    triangles,
)
from minvo_cad.readers._model import Model
from minvo_cad.readers.meshes._scene import Geometry, Node, Scene, joined
from minvo_cad.readers.meshes._shapes import MeshShapes

# A placement that keeps the ratios of lengths to this share, as one in float32 does, stays one.
_SIMILAR = 1e-5


def model_of(scene: Scene) -> Model:
    errors: dict[Geometry, float] = {}  # of those whose points were moved here
    nodes = [_as_one(group, errors) for group in _groups(scene.nodes)]
    rows = {own: row for row, own in enumerate(dict.fromkeys(node.geometry for node in nodes))}
    shape = np.array([rows[node.geometry] for node in nodes])
    places, distinct = np.array([node.place for node in nodes]), list(rows)
    originals = _originals(distinct, np.array([errors.get(own, 0.0) for own in distinct]))
    names = different([node.steps[-1] for node in nodes])
    shapes = MeshShapes(distinct, shape, places, scene.up)
    source = Source(originals, shapes, Outline(names, _steps(nodes)), shape, places)
    return Model(source, tuple(scene.problems))


def _groups(nodes: list[Node]) -> list[list[Node]]:
    """Nodes that close each other's holes are one body, whose inside none has by itself."""
    if len(nodes) == 1:
        return [nodes]
    groups, placed = defaultdict(list), (node.placed() for node in nodes)
    numbers = meshes.sharing_rims([own.points[own.triangles] for own in placed])
    for node, number in zip(nodes, numbers.tolist(), strict=True):
        groups[number].append(node)
    return list(groups.values())


def _as_one(group: list[Node], errors: dict[Geometry, float]) -> Node:
    """It has the first one's name. Its placement is a similarity, so lengths have one scale."""
    first, turn = group[0], group[0].place[:, :3]
    square = turn.T @ turn
    if (
        len(group) == 1
        and np.abs(square - square[0, 0] * np.eye(3)).max() < _SIMILAR * square[0, 0]
    ):
        return first
    whole = joined([node.placed() for node in group])
    errors[whole] = max(map(_rounding, group))
    return Node(first.steps, whole, np.eye(3, 4))


def _rounding(node: Node) -> float:
    largest = np.abs(node.geometry.points[node.geometry.used]).max(axis=0)
    return gamma(8) * float(lengths(np.abs(node.place) @ np.append(largest, 1)))


def _steps(nodes: list[Node]) -> tuple[tuple[str, ...], ...]:
    """A node that has others below it has its own triangles beside those, as one more member."""
    inner = {node.steps[:count] for node in nodes for count in range(len(node.steps))}
    return tuple((*own, "itself") if (own := node.steps) in inner else own for node in nodes)


def _originals(distinct: list[Geometry], error: Floats) -> Originals:
    count, none = len(distinct), np.empty(0, np.int64)
    counts = np.array([(len(own.triangles), len(own.lines), len(own.dots)) for own in distinct]).T
    corners, ends, dots = (
        np.concatenate([own.points[getattr(own, name)] for own in distinct])
        for name in ("triangles", "lines", "dots")
    )
    part, has_face = spread(counts[0])[0], np.flatnonzero(counts[0])
    face = _entities("face", "triangles", np.minimum(counts[0], 1))
    faces = triangles(corners, np.searchsorted(has_face, part), error[part])
    edge = _entities("edge", "line", counts[1])
    edges = replace(lines(np.tile([0.0, 1.0], (len(ends), 1))), points=ends, error=error[edge.part])
    loops = Loops(
        *(none, none > 0, none > 0, np.empty((0, 2))),
        *(np.zeros(1, np.int64), none, np.empty((0, 2))),
        fill=np.full(len(face), Fill.WHOLE),
        period=np.zeros((len(face), 2)),
    )
    return Originals(
        Patches.of_entities([faces], face, 3),
        Curves.of_entities([edges], edge, 3),
        Curves.of_entities([], _entities("trim", "line", np.zeros(count, np.int64)), 2),
        loops,
        none,
        counts[1],
        dots,
        spread(counts[2])[0],
    )


def _entities(word: str, kind: str, counts: np.ndarray) -> Entities:
    """So many for each distinct part. A part's face is its solid's."""
    part, number = spread(counts)
    rows = np.arange(len(part))
    solids = np.column_stack([rows, 0 * rows])[: len(rows) * (word == "face")]
    kinds = np.full(len(rows), kind)
    return Entities(word, ("",) * len(counts), part, number, kinds, rows, None, solids)
