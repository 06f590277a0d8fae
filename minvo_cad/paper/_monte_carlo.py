"""Random curves of a degree above their dimension: MINVO against Bézier, and against the curve."""

from itertools import product
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from minvo_cad._support.arrays import Floats
from minvo_cad.bases import convert
from minvo_cad.enclosures import enclose
from minvo_cad.paper._drawing import COLOURS, NAMES, bare, curve, hull, panels
from minvo_cad.paper._result import Options, Result, Row
from minvo_cad.paper._samples import tangled, trace
from minvo_cad.pieces import Curves

_METHODS = "minvo", "bezier"
_HIGHEST = 7
_SIZES = {2: "area", 3: "volume"}


def ratios(options: Options, count: int = 10_000) -> Result:
    rng, rows = np.random.default_rng(options.seed), []
    title = f"Bézier's hull over MINVO's, for {count:,} random curves of each degree"
    figure, grid = panels(title, 1, 2, (5.5, 4))
    examples, shown = panels(
        "Random curves, stretched to fill the panel, in MINVO's hull (green) and Bézier's (blue)",
        2,
        5,
        (2.8, 2.8),
        [1],
    )
    for k, (dimension, size) in enumerate(_SIZES.items()):
        found = {}
        for degree in range(dimension, _HIGHEST + 1):
            points = tangled(rng, count, degree, dimension)
            minvo, bezier = (_sizes(points, method) for method in _METHODS)
            found[degree] = own = bezier / minvo
            name, top = f"{dimension}D, degree {degree}", degree == _HIGHEST
            fixed = {2: "1.299", 3: "2.360"}[degree] if degree == dimension else ""
            rows += [
                Row(f"{name}: median {size} ratio", fixed, float(np.median(own))),
                Row(f"{name}: share where MINVO is smaller", "", float((own > 1).mean())),
                Row(
                    f"{name}: greatest ratio",
                    {2: "2.0e2", 3: "5.5e2"}[dimension] if top else fixed,
                    own.max(),
                    f"a sample's greatest value varies; 99% are below {np.quantile(own, 0.99):.0f}",
                ),
            ]
            if degree > 2:
                _example(shown[k, degree - 3], points[0], own[0])
        axes = grid[0, k]
        dots = {"marker": ".", "markersize": 2, "alpha": 0.3}
        axes.boxplot(list(found.values()), positions=list(found), flierprops=dots)
        axes.axhline(1, color="grey", linestyle="--", linewidth=0.8)
        axes.set(title=f"{dimension}D", xlabel="degree", ylabel=f"{size} ratio", yscale="log")
    return Result(rows, figure, {"examples": examples})


def growth(options: Options, count: int = 1_000) -> Result:
    rng, rows = np.random.default_rng(options.seed), []
    title = f"A cell over the curve's own hull: mean and one deviation of {count:,} random curves"
    figure, grid = panels(title, 2, 2, (5, 3.2))
    printed = {(3, 7, "minvo"): "3.9", (3, 7, "bezier"): "1.01e3"}
    for k, (dimension, size) in enumerate(_SIZES.items()):
        degrees, found = range(dimension, _HIGHEST + 1), {}
        for degree in degrees:
            points = tangled(rng, count, degree, dimension)
            own = np.array([ConvexHull(samples).volume for samples in trace(points)])
            for method in _METHODS:
                found[method, degree] = ratio = _sizes(points, method) / own
                rows.append(
                    Row(
                        f"{dimension}D, degree {degree}: mean {size} ratio of {NAMES[method]}",
                        printed.get((dimension, degree, method), ""),
                        ratio.mean(),
                        "the paper's is the mean of other random curves",
                        f"standard error {ratio.std(ddof=1) / count**0.5:.2g}",
                    )
                )
        for (row, scale), method in product(enumerate(["log", "linear"]), _METHODS):
            if scale == "log" or method == "minvo":
                samples = np.array([found[method, degree] for degree in degrees])
                _band(grid[row, k], degrees, samples, method)
                grid[row, k].set(yscale=scale, xlabel="degree", ylabel=f"{size} ratio")
        grid[0, k].set_title(f"{dimension}D")
        grid[1, k].set_title(f"{dimension}D, MINVO alone on a linear scale")
        grid[0, k].legend(fontsize=8, loc="upper left")
    return Result(rows, figure)


def _sizes(points: Floats, method: str) -> Floats:
    cells = enclose(Curves.from_bezier(points), method=method)
    return cells.area if points.shape[2] == 2 else cells.volume


def _example(axes: Any, points: Floats, ratio: float) -> None:
    # An affine map keeps the ratio. This one opens out Bézier's hull, which is often a needle.
    points = np.linalg.svd(points - points.mean(axis=0), full_matrices=False).U
    hull(axes, points, COLOURS["bezier"], alpha=0.1)
    hull(axes, convert(points, "bezier", "minvo"), COLOURS["minvo"], dots=False, alpha=0.5)
    curve(axes, trace(points), width=0.8)
    bare(axes, f"n = {len(points) - 1}: ratio {ratio:.3g}")


def _band(axes: Any, degrees: range, samples: Floats, method: str) -> None:
    mean, deviation, colour = samples.mean(axis=1), samples.std(axis=1), COLOURS[method]
    axes.plot(degrees, mean, "o-", color=colour, label=NAMES[method])
    low = np.maximum(mean - deviation, 1)  # no cell is smaller than the curve's hull
    axes.fill_between(degrees, low, mean + deviation, color=colour, alpha=0.2, linewidth=0)
    axes.axhline(1, color="grey", linestyle="--", linewidth=0.8)
    axes.set_xticks(degrees)
