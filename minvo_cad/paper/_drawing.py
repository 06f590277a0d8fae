"""Panels, hulls and heat maps for the experiments' figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure  # not pyplot, so no display is needed
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from scipy.spatial import ConvexHull

from minvo_cad._support.arrays import Floats

NAMES = {
    "minvo": "MINVO",
    "minvo-model": "Root model",
    "bezier": "Bézier",
    "bspline": "B-spline",
    "lagrange": "Lagrange",
    "slefe": "SLEFE",
}
COLOURS = {
    "minvo": "#009e73",
    "minvo-model": "#cc79a7",
    "bezier": "#0072b2",
    "bspline": "#e69f00",
    "slefe": "#d55e00",
}
CURVE = "#b00020"

# Directions in which points spread less than this share of their most are rounding.
_FLAT = 1e-9
_COLOUR_OCTAVES = 2  # a heat map's colours run from a quarter to four times


def panels(
    title: str, rows: int, columns: int, size: tuple[float, float], solid_rows: Sequence[int] = ()
) -> tuple[Any, Any]:
    """A figure and its grid of axes, of which some rows may be 3D."""
    figure = Figure((max(7, columns * size[0]), rows * size[1] + 0.5), layout="constrained")
    figure.suptitle(title, fontsize=12)
    grid: Any = np.empty((rows, columns), object)
    for place, (row, column) in enumerate(np.ndindex(rows, columns), 1):
        projection = "3d" if row in solid_rows else None
        grid[row, column] = figure.add_subplot(rows, columns, place, projection=projection)
        grid[row, column].tick_params(labelsize=8)
    return figure, grid


def solid(axes: Any) -> Any:
    """3D axes in place of these."""
    figure, place = axes.figure, axes.get_subplotspec()
    axes.remove()
    return figure.add_subplot(place, projection="3d")


def curve(axes: Any, points: Floats, colour: str = CURVE, width: float = 1.6) -> None:
    axes.plot(*points.T, color=colour, linewidth=width, zorder=10)


def hull(axes: Any, points: Floats, colour: str, *, dots: bool = True, alpha: float = 0.2) -> None:
    """The convex hull of points in 2D or 3D, however few dimensions they span."""
    _, spreads, frame = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    own = points @ frame[spreads > _FLAT * spreads[0]].T
    if own.shape[1] < 2:
        axes.plot(*points.T, color=colour, linewidth=6, alpha=2 * alpha)
    elif points.shape[1] == 2:
        ring = points[ConvexHull(own).vertices]
        axes.fill(*ring.T, facecolor=(colour, alpha), edgecolor=colour, linewidth=0.8)
    else:
        found = ConvexHull(own)
        faces = points[found.simplices] if own.shape[1] == 3 else [points[found.vertices]]
        edge = (colour, 0.7 if dots else 0)
        axes.add_collection3d(
            Poly3DCollection(faces, facecolor=(colour, alpha / 2), edgecolor=edge, linewidth=0.6)
        )
    axes.plot(*points.T, linestyle="", marker="o" * dots, color=colour, markersize=3)


def bare(axes: Any, title: str) -> None:
    """Equal scales and no ticks, for a drawing whose coordinates mean nothing."""
    axes.set_title(title, fontsize=9)
    if axes.name == "3d":
        axes.set_box_aspect((1, 1, 1), zoom=1.12)
        axes.set_axis_off()
    else:
        axes.set(xticks=[], yticks=[])
    axes.set_aspect("equal", adjustable="datalim")


def heat_map(
    axes: Any, ratios: Floats, rows: Sequence[Any], columns: Sequence[Any], title: str
) -> None:
    """Ratios to MINVO's figure: red where that is the smaller."""
    octaves = np.log2(np.where(ratios > 0, ratios, np.nan))
    axes.imshow(octaves, "RdBu_r", vmin=-_COLOUR_OCTAVES, vmax=_COLOUR_OCTAVES, aspect="auto")
    for (i, j), value in np.ndenumerate(ratios):
        colour = "white" if abs(octaves[i, j]) > 0.6 * _COLOUR_OCTAVES else "black"
        text = f"{value:.2f}" if value < 9.995 else f"{value:.{int(value < 99.95)}f}"
        axes.text(j, i, text, ha="center", va="center", color=colour, fontsize=7)
    axes.set_xticks(range(len(columns)), columns)
    axes.set_yticks(range(len(rows)), rows)
    axes.set_title(title, fontsize=9)
