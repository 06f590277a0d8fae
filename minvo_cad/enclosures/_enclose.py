"""The door through which pieces are enclosed."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from minvo_cad._support.errors import ArgumentError, one_of, whole_number
from minvo_cad.cells import Cells
from minvo_cad.enclosures import solids
from minvo_cad.enclosures._budget import Tolerance, check_part_tolerances, parse_tolerance
from minvo_cad.enclosures._subdivision import even_cells
from minvo_cad.enclosures._tolerance import cells_within
from minvo_cad.methods import METHODS
from minvo_cad.pieces import Curves, Patches, Solids

if TYPE_CHECKING:
    from scipy.interpolate import BPoly, BSpline, PPoly


SHAPES = ("hull", "sphere")

_BOX = 8  # the corners of one


def enclose(
    pieces: "Solids | Curves | Patches | BSpline | BPoly | PPoly",
    *,
    method: str = "minvo",
    shape: str = "hull",
    subdivisions: int = 1,
    breakpoints: int = 4,
    tolerance: Tolerance | None = None,
    max_cells: int | None = None,
    max_vertices: int | None = None,
    part_tolerances: Mapping[str, Tolerance] | None = None,
) -> Cells:
    """Convex cells whose union contains the pieces' entities.

    A scipy `BSpline`, `BPoly` or `PPoly` counts as one curve.

    Each piece is cut into `subdivisions` equal intervals per direction. An interval gets one cell,
    or by "slefe" `breakpoints` - 1 per direction. A rational interval is halved further until its
    weights are safely positive in the method's basis. Cells wholly outside a face's trims are
    dropped.

    With a `tolerance`, a length or a percentage of the model's diagonal such as "0.2%", cells are
    instead cut along the trims and sized so that no point of one is farther than that from its
    entity.

    `model.solids` get a few fat cells, which hold each solid's inside too. They are as few as can
    be found for the `tolerance`, which is 1% by default; or with `max_cells`, that many at most for
    each solid, as near as can be found. Each has at most `max_vertices`. A tolerance such as
    "1% each" is of each solid's own diagonal. `part_tolerances` gives some parts their own, by the
    names that `Model.part` takes. With `shape="sphere"` the cells are spheres: each has one vertex,
    and its margin is its radius.

    >>> arch = Curves.from_bezier([[[0, 0], [1, 2], [2, 0]]])
    >>> enclose(arch, method="bezier").area, enclose(arch, method="minvo").area.round(4)
    (array([2.]), array([1.5396]))
    >>> bool(enclose(arch, tolerance=0.01).stray.max() <= 0.01)
    True
    """
    if not isinstance(pieces, Solids | Curves | Patches):
        from minvo_cad.pieces import Splines  # scipy takes a while to load

        if not isinstance(pieces, Splines):
            raise ArgumentError(
                "enclose takes a model's solids, faces, edges or trims, Curves or Patches, or a "
                f"scipy BSpline, BPoly or PPoly, not {type(pieces).__name__}"
            )
        pieces = Curves.from_scipy(pieces)
    method = one_of("method", method, METHODS)
    as_spheres = one_of("shape", shape, SHAPES) == "sphere"
    subdivisions = whole_number("subdivisions", subdivisions, 1)
    breakpoints = whole_number("breakpoints", breakpoints, 2)
    if isinstance(pieces, Solids):
        if subdivisions > 1:
            raise ArgumentError("solids take a tolerance or max_cells, not subdivisions")
        if tolerance is not None:
            parse_tolerance(tolerance, each=True)
        check_part_tolerances(named := {} if part_tolerances is None else part_tolerances)
        max_cells = None if max_cells is None else whole_number("max_cells", max_cells, 1)
        most = None if max_vertices is None else whole_number("max_vertices", max_vertices, _BOX)
        if as_spheres and most:
            raise ArgumentError("spheres have no corners, so they take no max_vertices")
        asked = tolerance, named, max_cells, most
        return solids.solid_cells(pieces, method, breakpoints, *asked, as_spheres=as_spheres)
    if as_spheres:
        raise ArgumentError("spheres are for model.solids")
    if max_cells is not None or max_vertices is not None:
        raise ArgumentError("max_cells and max_vertices are for model.solids")
    if part_tolerances:
        raise ArgumentError("part_tolerances is for model.solids")
    if tolerance is None:
        return even_cells(pieces, method, subdivisions, breakpoints)
    if subdivisions > 1:
        raise ArgumentError("give either subdivisions or a tolerance, not both")
    if not len(pieces):
        parse_tolerance(tolerance)
        return even_cells(pieces, method, 1, breakpoints)
    return cells_within(pieces, method, breakpoints, tolerance)
