"""Problems 1 and 2 for degrees 2 and 3, and tighter hulls by subdivision."""

from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from minvo_cad._support.arrays import Floats
from minvo_cad.enclosures import enclose
from minvo_cad.paper._drawing import COLOURS, CURVE, NAMES, bare, curve, hull, panels
from minvo_cad.paper._result import Options, Result, Row
from minvo_cad.paper._samples import tangled, trace
from minvo_cad.pieces import Curves
from minvo_cad.simplexes import around, curve_in, hull_volume

_BASES = "minvo", "bezier", "bspline"
_PRINTED = {2: ("1.3", "5.2"), 3: ("2.36", "254.9")}

# Any simplex gives the same ratios. Regular ones are the easiest to see into.
REGULAR = {
    2: np.array([[-1, 0], [0, 3**0.5], [1, 0]]),
    3: np.array([[1.0, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]),
}


def simplexes(options: Options) -> Result:
    rng, rows = np.random.default_rng(options.seed), []
    for degree, printed in _PRINTED.items():
        given = rng.uniform(-1, 1, (degree + 1, degree))  # as coefficients, then as vertices
        volumes = [ConvexHull(around(given, basis=basis)).volume for basis in _BASES]
        hulls = [float(hull_volume(curve_in(given, basis=basis))) for basis in _BASES]
        for k, basis in enumerate(_BASES[1:], 1):
            name, paper = NAMES[basis], printed[k - 1]
            rows += [
                Row(
                    f"degree {degree}: {name} simplex over MINVO's", paper, volumes[k] / volumes[0]
                ),
                Row(f"degree {degree}: MINVO curve's hull over {name}", paper, hulls[0] / hulls[k]),
            ]
        sampled = ConvexHull(trace(given, "minvo")).volume
        rows.append(
            Row(f"degree {degree}: hull of 401 points over Theorem 1", "", sampled / hulls[0])
        )

    return Result(rows, _around_figure(), {"inside": _inside_figure()})


def _around_figure() -> Any:
    title = "Problem 1: one curve's simplexes, at one scale in each row (MINVO's in green)"
    figure, grid = panels(title, 3, 3, (3.6, 3), [1, 2])
    # In 3D the B-spline's dwarfs the others, so the last row is a close view that cuts it off.
    for row, (degree, fitted) in zip(grid, [(2, 3), (3, 3), (3, 2)], strict=True):
        simplex, size = REGULAR[degree], "area" if degree == 2 else "volume"
        every = [around(curve_in(simplex), basis=basis) for basis in _BASES]
        seen = np.concatenate(every[:fitted])
        low, high = seen.min(axis=0), seen.max(axis=0)
        for axes, basis, vertices in zip(row, _BASES, every, strict=True):
            ratio = ConvexHull(vertices).volume / ConvexHull(simplex).volume
            hull(axes, vertices, COLOURS[basis])
            if basis != "minvo":
                hull(axes, simplex, COLOURS["minvo"], dots=False, alpha=0.5)
            curve(axes, trace(simplex, "minvo"))
            axes.plot(*seen.T, linestyle="")
            times = f": {size} {ratio:.4g} times MINVO's" * (basis != "minvo")
            bare(axes, NAMES[basis] + (times if fitted == len(_BASES) else ", close up"))
            if degree == 3:
                axes.set(
                    **dict(zip(("xlim", "ylim", "zlim"), zip(low, high, strict=True), strict=True))
                )
                axes.set_aspect("auto")
                axes.set_box_aspect(high - low, zoom=1.3 if fitted == len(_BASES) else 0.95)
                axes.set_proj_type("ortho")  # a far vertex would be behind the eye
    return figure


def _inside_figure() -> Any:
    figure, grid = panels("Problem 2: one simplex, and its curve", 2, 3, (3.6, 3.3), [1])
    for row, simplex in zip(grid, REGULAR.values(), strict=True):
        best = hull_volume(curve_in(simplex))
        for axes, basis in zip(row, _BASES, strict=True):
            points = trace(simplex, basis)
            ratio = float(best / hull_volume(curve_in(simplex, basis=basis)))
            hull(axes, simplex, COLOURS[basis])
            hull(axes, points[::8], CURVE, dots=False)
            curve(axes, points)
            bare(axes, NAMES[basis] + f": hull {ratio:.4g} times smaller" * (basis != "minvo"))
    return figure


def subdivision(options: Options) -> Result:
    cubics = tangled(np.random.default_rng(options.seed), 4, 3, 3)
    parts = range(1, 9)
    hulls = {s: [ConvexHull(own) for own in _vertices(cubics, s)] for s in parts}
    gains = {
        s: [a.volume / b.volume for a, b in zip(hulls[1], hulls[s], strict=True)] for s in parts
    }
    rows = []
    for k, own in enumerate(hulls[5]):
        rows += [
            Row(f"curve {k}, s = 5: vertices of the hull", "20", len(own.vertices)),
            Row(f"curve {k}, s = 5: times smaller than the simplex", "1.19", gains[5][k]),
        ]
    rows += [Row(f"s = {s}: times smaller than the simplex", "", gains[s][0]) for s in parts]

    title = "A cubic's MINVO simplex, and the hull of those of its five intervals"
    figure, grid = panels(title, 2, len(cubics), (3.2, 3), [0, 1])
    for row, s in zip(grid, (1, 5), strict=True):
        for axes, cubic, own, whole, gain in zip(
            row, cubics, hulls[s], hulls[1], gains[s], strict=True
        ):
            hull(axes, own.points, COLOURS["minvo"])
            axes.plot(*whole.points.T, linestyle="")  # the same scale in both rows
            curve(axes, trace(cubic))
            smaller = f", {gain:.3g} times smaller" if s > 1 else ""
            bare(axes, f"s = {s}: {len(own.vertices)} vertices{smaller}")
    return Result(rows, figure)


def _vertices(cubics: Floats, subdivisions: int) -> Floats:
    cells = enclose(Curves.from_bezier(cubics), subdivisions=subdivisions)
    return cells.vertices.reshape(len(cubics), -1, 3)
