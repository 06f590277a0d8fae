"""Cells: convex sets whose union contains some entities."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from minvo_cad import polytopes
from minvo_cad._support.arrays import Floats, Ints, frozen, ragged_rows
from minvo_cad._support.errors import ArgumentError, NoSuchCell, whole_number
from minvo_cad._support.text import counted, html_summary
from minvo_cad.pieces import Entities, Pieces


class Later:
    """An array that is dear to compute and often not wanted. It is computed at most once."""

    def __init__(self, compute: Callable[[], Floats]) -> None:
        self._value: Floats | Callable[[], Floats] = compute

    def __call__(self) -> Floats:
        if callable(value := self._value):
            self._value = value = value()
        return value


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cells:
    """Cell i is the convex hull of vertices[offsets[i]:offsets[i + 1]], grown by margin[i].

    `enclose` makes them, in the order of their pieces. Some listed vertices may lie inside the
    hull. Metrics leave the margin out, and each is computed when it is first asked for. An index,
    a slice, a mask or a list of indices gives `Cells` again.

    A sphere has one vertex, and its margin is its radius. Its metrics are the sphere's own.

    >>> import minvo_cad as mc
    >>> cells = mc.enclose(mc.Curves.from_bezier([[[0, 0], [1, 2], [2, 0]]]), subdivisions=5)
    >>> len(cells[1]), len(cells[:3]), len(cells[cells.entity == 0])
    (1, 3, 5)
    """

    vertices: Floats
    offsets: Ints
    margin: Floats
    piece: Ints
    entity: Ints
    method: str
    tolerance: float | None = None  # the length that was asked for; of several, the greatest

    # The rest are for the other packages.
    entities: Entities  # their names
    strays: Floats | Later
    entity_tolerance: Floats | None = None  # where they differ. It is inf for one that has none.
    interval: Ints | None = None  # cells made from one interval of a piece share this number
    boxes: bool = False  # whether each cell's vertices are the corners of SLEFE's boxes
    around: Pieces | None = None  # to draw with them, if they are at hand
    _metrics: dict[str, Floats] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        for array in (self.vertices, self.offsets, self.margin, self.piece, self.entity):
            frozen(array)

    def __len__(self) -> int:
        return len(self.margin)

    def __getitem__(self, index: Any) -> "Cells":
        chosen = _chosen(index, len(self))
        rows, offsets = ragged_rows(self.offsets, chosen)
        strays = self.strays
        return replace(
            self,
            vertices=self.vertices[rows],
            offsets=offsets,
            margin=self.margin[chosen],
            piece=self.piece[chosen],
            entity=self.entity[chosen],
            strays=Later(partial(_some, strays, chosen)) if callable(strays) else strays[chosen],
            interval=None if self.interval is None else self.interval[chosen],
        )

    def __repr__(self) -> str:
        what = (
            counted(len(self), "sphere") if are_spheres(self) else f"{len(self)} by {self.method}"
        )
        return f"<Cells: {what} around {self._subject()}>"

    def _repr_html_(self) -> str:
        word, what = "margin", f"{len(self):,} {self.method} cells"
        if are_spheres(self):
            word, what = "radius", counted(len(self), "sphere")
        facts = {word: f"at most {self.margin.max(initial=0):.2g}"}
        if self.tolerance is not None:
            facts["tolerance"] = f"{self.tolerance:.4g}"
        if len(self) and self.dimension <= 3:
            facts["width"] = f"median {np.median(self.width):.4g}, greatest {self.width.max():.4g}"
        return html_summary(f"{what} around {self._subject()}", facts)

    def _subject(self) -> str:
        if self.entities.word == "solid":
            return counted(len(np.unique(self.entity)), "solid")
        if self.around is None:
            return f"{len(np.unique(self.entity)):,} entities"
        return f"{len(self.around):,} pieces"

    @property
    def dimension(self) -> int:
        return self.vertices.shape[1]

    def name(self, entity: int) -> str:
        """An entity's part and number, such as 'bracket: face 12'."""
        return self.entities.name(entity)

    def source(self, cell: int) -> Any:
        """The CadQuery shape that a cell is around, in its place. For a trim, its edge."""
        if self.entities.shapes is None:
            raise ArgumentError(
                "these cells come from arrays or a file of cells, so they have no CAD shapes"
            )
        if whole_number("cell", cell, -len(self)) >= len(self):
            raise NoSuchCell(f"there is no cell {cell}: there are {len(self)}")
        return self.entities.shapes.find(self.entities, int(self.entity[cell]))

    @cached_property
    def stray(self) -> Floats:
        """A proven bound on how far any point of a cell, margin included, is from its entity."""
        if not len(self):
            return frozen(np.empty(0))
        return frozen(self.strays() if callable(self.strays) else self.strays)

    @property
    def width(self) -> Floats:
        """In 2D, the short side of the least-area bounding rectangle.

        Around a surface, the least distance between two parallel planes that hold the cell. Around
        a space curve, the 2D width of the cell's shadow on those planes. In 1D, the length.
        """
        return measured(self, "width")

    @property
    def area(self) -> Floats:
        """In 2D, the area. In 3D, that of the boundary: a flat cell has two sides."""
        return measured(self, "area")

    @property
    def volume(self) -> Floats:
        """Zero below 3D."""
        return measured(self, "volume")

    @cached_property
    def vertex_count(self) -> Ints:
        """How many of a cell's vertices are corners of its hull."""
        return frozen(measured(self, "vertex_count").astype(np.int64))


def measured(cells: Cells, *names: str) -> Floats:
    """Find these metrics in one pass over the hulls, and return the first."""
    if cells.dimension > 3:
        raise ArgumentError(f"metrics need at most 3 dimensions, not {cells.dimension}")
    known = cells._metrics  # noqa: SLF001
    if are_spheres(cells):
        area, count = 4 * np.pi * cells.margin**2, np.ones(len(cells))
        known.update(width=2 * cells.margin, area=area, volume=area * cells.margin / 3)
        known.update(vertex_count=count)
    if wanted := [name for name in names if name not in known]:
        options = {"surface": not cells.entities.are_curves, "boxes": cells.boxes}
        known.update(polytopes.measure(cells.vertices, cells.offsets, wanted, **options))
    return frozen(known[names[0]])


def are_spheres(cells: Cells) -> bool:
    """A solid's other cells have some body, and so more vertices."""
    return cells.entities.word == "solid" and len(cells.vertices) == len(cells) > 0


def tolerances_of(cells: Cells) -> Floats:
    """For each cell. It is infinite for one that was made to none."""
    if cells.entity_tolerance is None:
        return np.full(len(cells), cells.tolerance or np.inf)
    return cells.entity_tolerance[cells.entity]


def check_cells(function: str, cells: object) -> None:
    if not isinstance(cells, Cells):
        raise ArgumentError(f"{function} takes Cells, from enclose, not {type(cells).__name__}")


def in_order(cells: Cells) -> Cells:
    """With each entity's cells together, as `enclose` has them. An index may have mixed them."""
    mixed = (np.diff(cells.entity) < 0).any()
    return cells[np.argsort(cells.entity, kind="stable")] if mixed else cells


def _some(values: Later, chosen: Ints) -> Floats:
    return values()[chosen]


def _chosen(index: Any, count: int) -> Ints:
    try:
        if isinstance(index, slice):
            return np.arange(*index.indices(count))
        array = np.asarray(index)
        if isinstance(index, tuple) or array.ndim > 1 or (array.dtype == bool and not array.ndim):
            raise TypeError
        if not array.size and array.dtype != bool:
            return np.empty(0, np.int64)
        if array.dtype.kind == "b" and len(array) == count:
            return np.flatnonzero(array)
        if array.dtype.kind not in "iu":
            raise TypeError
    except (TypeError, ValueError):
        raise ArgumentError(
            f"cells are chosen by an index, a slice, a list of indices or a mask of {count}"
        ) from None
    if len(wrong := np.extract((array < -count) | (array >= count), array)):
        raise NoSuchCell(f"there is no cell {wrong[0]}: there are {count}")
    return np.atleast_1d(array).astype(np.int64) % count
