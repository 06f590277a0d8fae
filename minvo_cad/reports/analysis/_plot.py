"""The side-by-side figure: a panel for each method, and a row for each sort of entity."""

import io
import warnings
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from minvo_cad._support.errors import ArgumentError, whole_number
from minvo_cad._support.files import whole_file
from minvo_cad._support.text import counted, one_line
from minvo_cad.cells import Cells, are_spheres, faceted, in_order
from minvo_cad.pieces import Curves, Patches, Pieces
from minvo_cad.readers import Model
from minvo_cad.reports.analysis import _scene
from minvo_cad.reports.analysis._render import Camera, render

Subject = Cells | Pieces

_PANEL, _DOTS_PER_INCH = 4.0, 130
_MOST_COLUMNS = 5

# A plane whose sides differ more than this is stretched, as u and v often have unlike units.
_LONGEST_ASPECT = 4


class _Shown(Figure):
    """A notebook shows this even where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(stream := io.BytesIO(), format="png", dpi=_DOTS_PER_INCH * 0.7)
        return stream.getvalue()


def plot(*subjects: Cells | Model | Curves | Patches, face: int | None = None) -> Figure:
    """A matplotlib figure with a panel for each subject, drawn without a display.

    Cells are shown around their model, and coloured by width. Those of solids each have a colour
    of their own. Trims are shown for one `face`, an entity of the model's faces: by default, the
    one with the widest cell.

    >>> import minvo_cad as mc
    >>> arch = mc.Curves.from_bezier([[[0, 0], [1, 2], [2, 0]]])
    >>> figure = plot(mc.enclose(arch), mc.enclose(arch, method="bezier"))
    >>> [axes.get_title() for axes in figure.axes[:2]]
    ['minvo: 1 cell', 'bezier: 1 cell']
    """
    return figure_of(subjects, face)


def write_plot(path: Path, title: str, every: list[Cells]) -> None:
    figure = figure_of([cells for cells in every if len(cells)], None, strays=True)
    figure.suptitle(one_line(title), parse_math=False)
    with whole_file(path) as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name may be in any script
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=_DOTS_PER_INCH)


def figure_of(given: Sequence[object], face: int | None, *, strays: bool = False) -> Figure:
    """Neighbours that are of the same pieces share a row, with one view and one colour scale.

    With `strays`, the first row of faces or edges is drawn twice, and first coloured by stray.
    """
    if not given:
        raise ArgumentError("plot needs cells or a model to draw")
    rows = []
    for _, group in groupby(map(_subject, given), lambda subject: id(subject.entities)):
        own = list(group)
        rows += [own[i : i + _MOST_COLUMNS] for i in range(0, len(own), _MOST_COLUMNS)]
    thin = [i for i, row in enumerate(rows) if row[0].entities.word in ("face", "edge")]
    if (by_stray := thin[0] if strays and thin else None) is not None:
        rows.insert(by_stray, rows[by_stray])
    columns = max(map(len, rows))
    figure = _Shown((_PANEL * columns + 1, 0.85 * _PANEL * len(rows) + 0.3), layout="constrained")
    grid = figure.add_gridspec(len(rows), columns)
    for i, row in enumerate(rows):
        panels, pieces = [figure.add_subplot(grid[i, j]) for j in range(len(row))], _pieces(row[0])
        if row[0].dimension == 2:
            colours = _draw_plane(panels, row, pieces, face)
        else:
            colours = _draw_space(panels, row, pieces, "stray" if i == by_stray else "width")
        if any(isinstance(subject, Cells) for subject in row) and row[0].entities.word != "solid":
            unit = " (mm)" if row[0].entities.word in ("face", "edge") else ""
            shown, extend = ("stray, at most", "neither") if i == by_stray else ("width", "max")
            label = f"{row[0].entities.word} cells: {shown}{unit}"
            figure.colorbar(colours, ax=panels, label=label, shrink=0.8, extend=extend)
    return figure


def _subject(given: object) -> Subject:
    if isinstance(given, Model):
        given = given.faces if len(given.faces) else given.edges
    if not isinstance(given, Cells | Curves | Patches):
        raise ArgumentError(f"plot takes Cells, a Model or pieces, not {type(given).__name__}")
    if given.dimension not in (2, 3):
        raise ArgumentError(f"plot draws 2D and 3D, not {given.dimension}D")
    if not len(given):
        raise ArgumentError("there is nothing to plot")
    return in_order(given) if isinstance(given, Cells) else given


def _pieces(subject: Subject) -> Pieces | None:
    return subject.around if isinstance(subject, Cells) else subject


def _title(cells: Cells, count: int) -> str:
    unit = "" if cells.entities.word == "trim" else " mm"
    within = "" if cells.tolerance is None else f", within {cells.tolerance:.3g}{unit}"
    label = "solids" if cells.entities.word == "solid" else cells.method
    return f"{label}: {counted(count, 'sphere' if are_spheres(cells) else 'cell')}{within}"


def _colours(top: float) -> ScalarMappable:
    return ScalarMappable(Normalize(0, top), "viridis")


def _draw_space(
    panels: list[Any], row: list[Subject], pieces: Pieces | None, by: str
) -> ScalarMappable:
    every = [subject for subject in row if isinstance(subject, Cells)]
    part, curves = _scene.surface(pieces), _scene.curves_of(pieces)
    lines = np.empty((0, 3)) if curves is None else _scene.paths(curves)
    camera = Camera.around([part.points, lines, *(faceted(cells)[0].vertices for cells in every)])
    colours = _colours(
        _scene.farthest_shown(every) if by == "stray" else _scene.widest_shown(every)
    )
    for axes, subject in zip(panels, row, strict=True):
        if isinstance(subject, Cells):
            hulls, fat = _scene.hulls(subject, 0.0), subject.entities.word == "solid"
            tints = _scene.own_colours(subject) if fat else colours.to_rgba(getattr(subject, by))
            axes.imshow(render(camera, part, lines, hulls, np.asarray(tints)[:, :3]))
            axes.set_title(_title(subject, len(subject)))
        else:
            axes.imshow(render(camera, part, lines, None, np.empty(0)))
        axes.set_axis_off()
    return colours


def _draw_plane(
    panels: list[Any], row: list[Subject], curves: Pieces | None, face: int | None
) -> ScalarMappable:
    every = [subject for subject in row if isinstance(subject, Cells)]
    entities = row[0].entities
    groups = entities.face_group
    plane = int(_scene.planes_by_width(every[0])[0] if every else groups[row[0].entity[0]])
    if face is not None:
        whole_number("face", face, 0)
        if curves is None or curves.source is None or face not in curves.source.face:
            raise ArgumentError(f"these curves have no trim of face {face}")
        plane = int(groups[np.argmax(curves.source.face == face)])
    path, rings = np.empty((0, 2)), {}
    if isinstance(curves, Curves):
        path = _scene.plane_paths(curves, plane)
    for cells in every:
        rings[id(cells)] = _scene.plane_rings(cells, plane)
    colours = _colours(max((widths.max(initial=0) for _, widths in rings.values()), default=0) or 1)
    shown = path if len(path) else np.concatenate(rings[id(every[0])][0])
    extent = np.nanmax(shown, axis=0) - np.nanmin(shown, axis=0)
    for axes, subject in zip(panels, row, strict=True):
        if isinstance(subject, Cells):
            outlines, widths = rings[id(subject)]
            tints = colours.to_rgba(widths, alpha=0.55)
            axes.add_collection(PolyCollection(outlines, fc=tints, ec="0.25", lw=0.5))
            axes.set_title(_title(subject, len(outlines)))
        axes.plot(*path.T, color="#c2361b", linewidth=0.9)
        axes.set_xlabel(one_line(_scene.plane_name(entities, plane))[-60:], parse_math=False)
        axes.update_datalim(np.concatenate([path, *(r for own, _ in rings.values() for r in own)]))
        axes.autoscale_view()
        if extent.max() <= _LONGEST_ASPECT * extent.min():
            axes.set_aspect("equal")
    return colours
