"""MINVO, Bézier and SLEFE on 2D curves: union, hull, vertices and raw points."""

from itertools import product
from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad.cells import Cells, outlines
from minvo_cad.enclosures import enclose
from minvo_cad.paper._drawing import COLOURS, NAMES, curve, heat_map, hull, panels
from minvo_cad.paper._result import Options, Result, Row
from minvo_cad.paper._samples import smooth, tangled, trace
from minvo_cad.pieces import Curves

DEGREES, BREAKPOINTS = range(2, 8), range(2, 9)
_SUBDIVISIONS = range(1, 7)

# A method with its breakpoints, by its label.
_VARIANTS = {"MINVO": ("minvo", 2), "Bézier": ("bezier", 2)} | {
    f"SLEFE h = {h}": ("slefe", h) for h in BREAKPOINTS
}
_METRICS = {
    "union_area": "area of the union",
    "hull_area": "area of the hull",
    "union_vertices": "vertices of the union",
    "hull_vertices": "vertices of the hull",
}
_OTHER_CURVES = "the paper's is from other random curves"
_ROUND_FIGURE = "the paper's is from other random curves, and may be rounded to one digit"


def slefe(options: Options, count: int = 100) -> Result:
    rng = np.random.default_rng(options.seed)
    curves = [smooth(rng, count, degree) for degree in DEGREES]
    means = _means(curves, list(_METRICS))
    ratios = {label: own / means["MINVO"] for label, own in means.items() if label != "MINVO"}
    bezier, coarse = ratios["Bézier"], ratios["SLEFE h = 2"]
    fine = np.array([ratios[f"SLEFE h = {h}"] for h in BREAKPOINTS if h >= 4])
    extra = 1 / bezier[2:, :, 1:]
    rows = [
        Row("Bézier's area over MINVO's, at most", "30", bezier[:2].max(), _ROUND_FIGURE),
        Row(
            "MINVO's vertices over Bézier's where it has less area, degrees 3 to 7, at most",
            "1.3",
            extra[bezier[:2, :, 1:] > 1].max(),
            _OTHER_CURVES,
        ),
        Row("the same, whichever has less area", "", extra.max()),
        _mostly("MINVO has less area than SLEFE h = 2", coarse[:2] > 1),
        Row("SLEFE h = 2 can have twice MINVO's vertices", "yes", bool(coarse[2:].max() >= 2)),
        _mostly("SLEFE h >= 4 has less area than MINVO", fine[:, :2] < 1),
        _mostly("MINVO has fewer vertices than SLEFE h >= 4", fine[:, 2:] > 1),
    ]
    title = (
        f"Mean over MINVO's mean, of {count} curves (red: MINVO's is smaller). "
        "Degree across, subdivisions down."
    )
    figure, grid = panels(title, len(ratios), len(_METRICS), (3.1, 1.75))
    for row, (label, own) in zip(grid, ratios.items(), strict=True):
        for axes, name, table in zip(row, _METRICS.values(), own, strict=True):
            heat_map(axes, table, _SUBDIVISIONS, DEGREES, f"{label}: {name}")
            rows += [
                Row(f"{label}, {name}, over MINVO's: {end}", "", pick(table))
                for end, pick in (("least", np.min), ("greatest", np.max))
            ]
    return Result(rows, figure, {"examples": _examples([curves[1][0], curves[4][0]])})


def raw_points(options: Options) -> Result:
    rng = np.random.default_rng(options.seed)
    means = _means([tangled(rng, 1, degree, 2) for degree in DEGREES], ["raw_points"])
    counts = {label: own[0] for label, own in means.items()}
    s, n = np.meshgrid(_SUBDIVISIONS, DEGREES, indexing="ij")
    minvo, bezier = counts["MINVO"], counts["Bézier"]
    slefes = np.array([counts[f"SLEFE h = {h}"] for h in BREAKPOINTS])
    boxes = np.multiply.outer(4 * np.array(BREAKPOINTS), s)
    rows = [
        Row("MINVO has n s + s", "yes", bool((minvo == n * s + s).all())),
        Row("Bézier has n s + 1", "yes", bool((bezier == n * s + 1).all())),
        Row("SLEFE has 4 h s", "yes", bool((slefes == boxes).all())),
        Row("MINVO has s - 1 more than Bézier", "yes", bool((minvo - bezier == s - 1).all())),
        Row(
            "MINVO has fewer than every SLEFE for degrees 2 to 6",
            "yes",
            bool((minvo < slefes)[:, :, :-1].all()),
        ),
    ]
    figure, grid = panels("Raw points over MINVO's (red: MINVO has fewer)", 2, 4, (3.1, 2.4))
    for axes, label in zip(grid.flat, list(counts)[1:], strict=True):
        heat_map(axes, counts[label] / minvo, _SUBDIVISIONS, DEGREES, label)
        axes.set(xlabel="degree", ylabel="subdivisions")
    return Result(rows, figure)


def _cells(points: Floats, method: str, subdivisions: int, breakpoints: int) -> Cells:
    curves = Curves.from_bezier(points)
    return enclose(curves, method=method, subdivisions=subdivisions, breakpoints=breakpoints)


def _means(curves: list[Floats], metrics: list[str]) -> dict[str, Floats]:
    """For each variant: (metrics, subdivisions, degrees), from the curves of each degree."""
    means = {
        label: np.empty((len(metrics), len(_SUBDIVISIONS), len(curves))) for label in _VARIANTS
    }
    for label, (i, s), (j, points) in product(
        _VARIANTS, enumerate(_SUBDIVISIONS), enumerate(curves)
    ):
        method, breakpoints = _VARIANTS[label]
        found = outlines(_cells(points, method, s, breakpoints))
        means[label][:, i, j] = [getattr(found, metric).mean() for metric in metrics]
    return means


def _mostly(claim: str, holds: np.ndarray) -> Row:
    share = float(holds.mean())
    return Row(f"{claim}, mostly", "yes", share > 0.5, note=f"in {share:.0%} of the cases")


def _examples(curves: list[Floats]) -> Any:
    methods, splits = ("minvo", "bezier", "slefe"), (1, 2, 4)
    title = "Areas and vertices of the union and of the hull. SLEFE has h = n + 1. Scales differ."
    figure, grid = panels(title, len(methods), len(curves) * len(splits), (2.6, 2.5))
    for row, method in zip(grid, methods, strict=True):
        for axes, (points, s) in zip(row, product(curves, splits), strict=True):
            cells = _cells(points[None], method, s, len(points))
            for vertices in np.split(cells.vertices, cells.offsets[1:-1]):
                hull(axes, vertices, COLOURS[method], dots=False, alpha=0.3)
            curve(axes, trace(points))
            found = outlines(cells)
            axes.set(xticks=[], yticks=[])
            axes.set_title(
                f"{NAMES[method]}, n = {len(points) - 1}, s = {s}\n"
                f"areas {found.union_area[0]:.2g}, {found.hull_area[0]:.2g}; "
                f"vertices {found.union_vertices[0]}, {found.hull_vertices[0]}",
                fontsize=8,
            )
    return figure
