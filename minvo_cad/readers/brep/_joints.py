"""How faces meet. A joint is an edge, or the side of a triangle in a face that has no edges."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FORWARD
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS

from minvo_cad._support.arrays import Floats, Ints, Mask, offsets_of, ragged_rows, spread, sums
from minvo_cad._support.graphs import components
from minvo_cad.readers._occ import (
    SENSES,
    Shape,
    Unusable,
    explore,
    index_of,
    placement,
    triangles_of,
)


@dataclass(frozen=True, eq=False)
class Joints:
    """Each pair of a face and a joint of it, in the order of the faces. Edges are the first."""

    face: Ints
    joint: Ints
    turns: Ints  # its uses forward less its uses backward, so 0 for a seam
    offsets: Ints  # of each face's pairs
    unbounded: Mask  # faces that end, though no joint says where
    edge_count: int
    sides: Floats  # (count, 2, 3): the ends of the other joints
    meshes: dict[int, Floats]  # the corners of each face of bare triangles, by its first number

    @classmethod
    def of(cls, faces: list[Shape], edges: list[Shape]) -> "Joints":
        known, uses, meshes = index_of(edges), [], {}
        unbounded = np.zeros(len(faces), bool)
        for row, given in enumerate(faces):
            face = TopoDS.Face(given.Oriented(TopAbs_FORWARD))
            own = [
                (row, known.FindIndex(edge) - 1, SENSES.get(edge.Orientation(), 0))
                for edge in explore(face, TopAbs_EDGE)
            ]
            uses += [use for use in own if use[1] >= 0]  # a degenerate edge is used only once
            if not any(turn for _, _, turn in own):
                if (surface := BRep_Tool.Surface_s(face)) is None:
                    meshes[row] = _corners(face)
                    unbounded[row] = not len(meshes[row])
                else:
                    unbounded[row] = not _has_no_rim(surface)
        of_sides, sides = _uses_of_sides(meshes, len(edges))
        face, joint, turn = np.vstack([np.array(uses, np.int64).reshape(-1, 3), of_sides]).T
        count = max(1, len(edges) + len(sides))
        pairs, pair = np.unique(face * count + joint, return_inverse=True)
        face, joint = np.divmod(pairs, count)
        turns = sums(pair, turn, len(pairs)).astype(np.int64)
        offsets = offsets_of(np.bincount(face, minlength=len(faces)))
        return cls(face, joint, turns, offsets, unbounded, len(edges), sides, meshes)

    def among(self, faces: Ints) -> "Joints":
        """Of some faces, numbered in the order given."""
        rows, offsets = ragged_rows(self.offsets, faces)
        own = spread(np.diff(offsets))[0], self.joint[rows], self.turns[rows], offsets
        return Joints(*own, self.unbounded[faces], self.edge_count, self.sides, self.meshes)

    @cached_property
    def used(self) -> Ints:
        return np.unique(self.joint)

    @cached_property
    def _place(self) -> Ints:
        """Of each pair's joint, among those that are used."""
        return np.searchsorted(self.used, self.joint)

    def totals(self, sense: Ints) -> tuple[Ints, Ints]:
        """The joints that are used, and each one's turns when the faces have these senses."""
        turns = sums(self._place, self.turns * sense[self.face], len(self.used))
        return self.used, turns.astype(np.int64)

    def close(self, sense: Ints) -> bool:
        return not (self.totals(sense)[1] % 2).any() and not self.unbounded[sense != 0].any()

    def shells(self) -> Ints:
        """For each face, a number that those share which any joints connect."""
        count, place = len(self.unbounded), self._place
        return components(self.face, count + place, count + len(place))[:count]

    def plain_pairs(self, counted: Mask) -> tuple[Ints, Ints]:
        """The two rows of each joint that just two of the `counted` faces end at."""
        rows = np.flatnonzero((self.turns % 2 == 1) & counted[self.face])
        place = self._place[rows]
        rows = rows[np.bincount(place)[place] == 2]
        rows = rows[np.argsort(self.joint[rows], kind="stable")]
        return rows[::2], rows[1::2]

    def agreeing(self, sense: Ints) -> Ints:
        """The senses, with as few turned over as makes neighbours face the same way."""
        count, (one, other) = len(sense), self.plain_pairs(sense % 2 == 1)
        a, b = self.face[one], self.face[other]
        clash = self.turns[one] * sense[a] == self.turns[other] * sense[b]
        if not clash.any():
            return sense
        # Node i is face i as it is, and node i + count is that face turned over.
        ends = np.append(a, a + count), np.append(b + count * clash, b + count * ~clash)
        kept, turned = components(*ends, 2 * count).reshape(2, count)
        votes = np.bincount(kept, minlength=2 * count)
        loses = (votes[kept] < votes[turned]) | ((votes[kept] == votes[turned]) & (kept > turned))
        return np.where(loses, -sense, sense)


def _has_no_rim(surface: Shape) -> bool:
    is_sphere = type(surface).__name__ == "Geom_SphericalSurface"
    return is_sphere or bool(surface.IsUClosed() and surface.IsVClosed())


def _corners(face: Shape) -> Floats:
    with suppress(Unusable):
        points, rows = triangles_of(BRep_Tool.Triangulation_s(face, location := TopLoc_Location()))
        affine = placement(location)
        return (points @ affine[:, :3].T + affine[:, 3])[rows]
    return np.empty((0, 3, 3))


def _uses_of_sides(meshes: dict[int, Floats], first: int) -> tuple[Ints, Floats]:
    """Rows of a face, a joint and a turn; and the sides' ends. Equal corners are one point."""
    if not meshes:
        return np.empty((0, 3), np.int64), np.empty((0, 2, 3))
    corners = np.concatenate(list(meshes.values())).reshape(-1, 3)
    points, node = np.unique(corners, axis=0, return_inverse=True)
    start, end = node.ravel(), np.roll(node.reshape(-1, 3), -1, axis=1).ravel()
    key = np.minimum(start, end) * len(points) + np.maximum(start, end)
    keys, side = np.unique(key, return_inverse=True)
    face = np.repeat(list(meshes), [3 * len(own) for own in meshes.values()])
    uses = np.column_stack([face, first + side, np.sign(end - start)])[start != end]
    return uses, points[np.column_stack(np.divmod(keys, max(1, len(points))))]
