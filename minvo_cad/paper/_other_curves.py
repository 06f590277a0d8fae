"""MINVO beyond a curve that fills its space: subspaces, projections, scalars and patches."""

import numpy as np
from scipy.optimize import minimize_scalar

from minvo_cad._support.arrays import Floats
from minvo_cad.bases import convert
from minvo_cad.enclosures import enclose
from minvo_cad.paper._drawing import COLOURS, CURVE, NAMES, bare, curve, hull, panels, solid
from minvo_cad.paper._result import Options, Result, Row
from minvo_cad.paper._samples import ALONG, tangled, trace
from minvo_cad.paper._simplexes import REGULAR
from minvo_cad.paper._smallest import least_volume
from minvo_cad.pieces import Curves, Patches
from minvo_cad.simplexes import project

_METHODS = "minvo", "bezier"
_ROUNDING = 1e-12

# Points on each piece of a projection, and the share by which their simplex may undercut its own.
_PROJECTED, _SAMPLING = 2000, 1e-4


def subspaces(options: Options) -> Result:
    rng, rows = np.random.default_rng(options.seed), []
    figure, grid = panels("MINVO's cell stays in the curve's subspace of 3D", 1, 3, (3.8, 3.8), [0])
    for axes, (degree, spanned) in zip(grid[0], [(3, 2), (1, 1), (2, 2)], strict=True):
        frame = np.linalg.qr(np.eye(3) + rng.uniform(-0.5, 0.5, (3, 3))).Q[::-1][:spanned]
        points = tangled(rng, 1, degree, spanned)[0] @ frame + rng.uniform(-1, 1, 3)
        vertices = enclose(Curves.from_bezier([points])).vertices
        rank = int(np.linalg.matrix_rank(vertices - points[0], tol=_ROUNDING))
        name = f"degree {degree} in {spanned} of 3 dimensions"
        rows += [
            Row(f"{name}: control points", str(degree + 1), len(vertices)),
            Row(f"{name}: dimensions that they span", str(spanned), rank),
        ]
        hull(axes, vertices, COLOURS["minvo"], alpha=0.4)
        curve(axes, trace(points))
        axes.set_title(f"n = {degree}, m = {spanned}", fontsize=10)
        axes.locator_params(nbins=3)
    return Result(rows, figure)


def projections(options: Options) -> Result:
    cases = [(3, [j for j in range(4) if j != i]) for i in range(4)]
    cases += [(6, [0, 3, 6]), (10, [0, 5, 10]), (5, [0, 2, 3, 5]), (12, [1, 4, 8, 11])]
    title = "Rational curves: a MINVO curve projected through the other vertices onto one face"
    figure, grid = panels(title, 2, 4, (3.1, 2.9))
    rng, rows = np.random.default_rng(options.seed), []
    for place, (degree, kept) in enumerate(cases):
        # In the simplex of unit vectors, a point's coordinates are its barycentric ones.
        shadow = project(np.eye(degree + 1), [i for i in range(degree + 1) if i not in kept])
        shares = shadow.sample(np.linspace(0, 1, _PROJECTED))[0].reshape(-1, degree + 1)[:, kept]
        name = f"degree {degree} onto vertices {' '.join(map(str, kept))}"
        touches = all(_least_coordinate(shadow, i) < _ROUNDING**0.5 for i in kept)
        least = least_volume(shares, rng)
        rows += [
            Row(f"{name}: inside that face", "yes", bool(shares.min() > -_ROUNDING)),
            Row(f"{name}: touches all its sides", "yes", touches),
            Row(
                f"{name}: a search finds no smaller simplex",
                "yes",
                least > 1 - _SAMPLING,
                note=f"its best is {least:.4f} times the face",
            ),
        ]
        axes, face = grid.flat[place], REGULAR[len(kept) - 1]
        if len(kept) > 3:
            axes = solid(axes)
        hull(axes, face, COLOURS["minvo"])
        curve(axes, shares @ face)
        bare(axes, f"{degree}D to {len(kept) - 1}D, keeping {', '.join(map(str, kept))}")
    return Result(rows, figure)


def _least_coordinate(curves: Curves, axis: int) -> float:
    t = np.linspace(0, 1, 65)
    values = curves.sample(t)[0][:, :, axis]
    piece, at = np.unravel_index(values.argmin(), values.shape)
    near = t[max(int(at) - 1, 0)], t[min(int(at) + 1, len(t) - 1)]
    found = minimize_scalar(
        lambda x: curves.sample([x])[0][piece, 0, axis], bounds=near, options={"xatol": _ROUNDING}
    )
    return float(min(found.fun, values.min()))


def scalars(options: Options, count: int = 10_000) -> Result:
    rng, rows, degrees = np.random.default_rng(options.seed), [], range(2, 8)
    title = "A polynomial x(t): its control points, and the hulls of its graph"
    figure, grid = panels(title, 3, len(degrees), (2.4, 2.3))
    for (line, graph, spread), degree in zip(grid.T, degrees, strict=True):
        values = tangled(rng, count, degree, 1)
        t = np.broadcast_to(np.linspace(-1, 1, degree + 1)[:, None], values.shape)
        graphs = np.concatenate([t, values], axis=2)
        lengths = [enclose(Curves.from_bezier(values), method=m).width for m in _METHODS]
        areas = [enclose(Curves.from_bezier(graphs), method=m).area for m in _METHODS]
        ratios = {"length": lengths[1] / lengths[0], "area": areas[1] / areas[0]}
        for size, own in ratios.items():
            name = f"degree {degree}, {size}"
            rows += [
                Row(f"{name}: median of Bézier's over MINVO's", "", float(np.median(own))),
                Row(f"{name}: share where MINVO is smaller", "", float((own > 1).mean())),
            ]
        for place, method in enumerate(_METHODS):
            own = convert(graphs[0], "bezier", method)
            hull(graph, own, COLOURS[method], alpha=0.3 if method == "minvo" else 0.1)
            line.plot(np.full(degree + 1, place + 1), own[:, 1], "o-", color=COLOURS[method], ms=4)
        curve(graph, trace(graphs[0]))
        line.plot(0 * ALONG, trace(values[0]), color=CURVE, linewidth=3)
        line.set_xticks(range(3), ["x(t)", *map(NAMES.get, _METHODS)])
        line.set(xlim=(-0.5, 2.5), title=f"n = {degree}")
        graph.set_xlabel("t")
        dots = {"marker": ".", "markersize": 2, "alpha": 0.3}
        spread.boxplot(list(ratios.values()), widths=0.5, flierprops=dots)
        spread.set_xticks([1, 2], list(ratios))
        spread.axhline(1, color="grey", linestyle="--", linewidth=0.8)
        spread.set(yscale="log", ylim=(0.3, 100))
    for axes, label in zip(grid[:, 0], ("k = 1", "k = 2", "Bézier's over MINVO's"), strict=True):
        axes.set_ylabel(label)
    return Result(rows, figure)


def patches(options: Options, count: int = 10_000) -> Result:
    named = _pot()
    nets = np.array(list(named.values()))
    points = np.random.default_rng(options.seed).uniform(-1, 1, (count, 4, 4, 3))
    for _ in range(2):  # the patch through those points
        points = convert(points, "lagrange", "bezier").swapaxes(1, 2)
    every = Patches.from_bezier(np.concatenate([nets, points]))
    minvo, bezier = (enclose(every, method=method) for method in _METHODS)
    own, random = np.split(bezier.volume / minvo.volume, [len(nets)])
    rows = [Row("control points of a bicubic patch", "16", int(minvo.offsets[1]))]
    rows += [
        Row(f"{name}: Bézier's volume over MINVO's", "", own[k]) for k, name in enumerate(named)
    ]
    parts = [enclose(Patches.from_bezier(nets), method=m, subdivisions=4).volume for m in _METHODS]
    larger = int((parts[0] > parts[1]).sum())
    rows += [
        Row("through random points: median of that ratio", "", float(np.median(random))),
        Row("through random points: share where MINVO is smaller", "", float((random > 1).mean())),
        Row(
            "MINVO's hull can be the larger",
            "yes",
            larger > 0,
            note=f"in {larger} of those three patches' {len(parts[0])} parts at s = 4",
        ),
    ]

    figure, grid = panels("Bicubic patches in their cells", 2, len(nets), (3.8, 3.3), [0, 1])
    t = np.linspace(0, 1, 17)
    for k, (name, surface) in enumerate(
        zip(named, Patches.from_bezier(nets).sample(t, t)[0], strict=True)
    ):
        both = [cells.vertices[16 * k : 16 * (k + 1)] for cells in (minvo, bezier)]
        for axes, cells, vertices in zip(grid[:, k], (minvo, bezier), both, strict=True):
            axes.plot_wireframe(*surface.T, color=CURVE, linewidth=0.6)
            axes.plot(*np.concatenate(both).T, linestyle="")  # the same scale in both rows
            hull(axes, vertices, COLOURS[cells.method])
            axes.view_init(20, -25)
            bare(axes, f"{name}, {NAMES[cells.method]}: volume {cells.volume[k]:.3g}")
    return Result(rows, figure)


def _pot() -> dict[str, Floats]:
    """Quarter turns of three profiles (radius, height), in place of the paper's teapot."""
    profiles: dict[str, list[list[float]]] = {
        "belly": [[1, 0], [2.2, 0.4], [2.2, 1.4], [1.4, 2]],
        "rim": [[1.4, 0], [1.2, 0.9], [1.9, 0.9], [1.8, 0.1]],
        "knob": [[0.9, 0], [-0.5, 0.5], [1.6, 1.3], [0, 1.3]],
    }
    handle = 4 * (2**0.5 - 1) / 3  # puts the middle of a cubic on the circle
    quarter = np.array([[1, 0], [1, handle], [handle, 1], [0, 1]])
    return {
        name: np.array([[[*(radius * point), z] for point in quarter] for radius, z in profile])
        for name, profile in profiles.items()
    }
