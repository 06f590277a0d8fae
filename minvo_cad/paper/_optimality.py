"""Is MINVO the best basis? A search without its structure, two conditions, and two proofs."""

from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad.bases import end_roots, evaluate, matrix, roots_of
from minvo_cad.derive import (
    CLOSED,
    FORMS,
    branch_and_bound,
    centroid_depths,
    kkt_residual,
    local_optima,
    moment_bound,
)
from minvo_cad.paper._drawing import COLOURS, CURVE, NAMES, bare, curve, hull, panels, solid
from minvo_cad.paper._result import Options, Result, Row
from minvo_cad.paper._samples import trace
from minvo_cad.paper._simplexes import REGULAR

_DEGREES = range(1, 8)

# A search settles to about 1e-11, so a determinant this near is the same optimum.
_SAME = 1e-8
_ROUNDING = 1e-12

_STARTS, _LONG_STARTS = 100, 1000
_SECONDS, _LONG_SECONDS = 120, 1200


def search(options: Options, starts: int = _STARTS) -> Result:
    starts, rows = _LONG_STARTS if options.long else starts, []
    title = f"Problem 3 from {starts:,} random starts: how far each ends from Problem 4's optimum"
    figure, grid = panels(title, 1, len(FORMS), (5.5, 4))
    for axes, form in zip(grid[0], FORMS, strict=True):
        for degree in _DEGREES:
            found = local_optima(degree, form=form, starts=starts, seed=options.seed)
            gains = np.abs(np.linalg.det(found) / np.linalg.det(matrix("minvo", degree))) - 1
            name, same = f"{form}, degree {degree}", int((np.abs(gains) <= _SAME).sum())
            worse = int((gains < -_SAME).sum())
            rows += [
                Row(
                    f"{name}: starts that reach Problem 4's optimum",
                    "",
                    same,
                    note=f"of {starts}; {worse} end lower and {starts - len(found)} fail",
                ),
                Row(
                    f"{name}: any beats it",
                    "no" if degree <= 4 else "",
                    bool((gains > _SAME).any()),
                    note=f"the best gains {gains.max(initial=-1):.0e}",
                ),
            ]
            axes.plot(degree + np.linspace(-0.3, 0.3, len(gains)), gains, ".", markersize=3)
        axes.axhspan(-_SAME, _SAME, color="grey", alpha=0.15, label="the same optimum")
        axes.set_yscale("symlog", linthresh=_ROUNDING)
        axes.set_yticks([-1, -1e-4, -1e-8, 0, 1e-8, 1e-4, 1])
        axes.set(title=form, xlabel="degree", ylabel="relative gain in |det A|", ylim=(-1, 1))
    grid[0, 0].legend(fontsize=8)
    return Result(rows, figure)


def conditions(options: Options) -> Result:
    rows = []
    for degree in _DEGREES:
        for basis in ("minvo", "minvo-model", "bezier")[: 3 if degree > 1 else 1]:
            own, name = matrix(basis, degree), f"{NAMES[basis]}, degree {degree}"
            depth = centroid_depths(own).min()
            rows += [
                Row(f"{name}: KKT residual", "", kkt_residual(own)),
                Row(
                    f"{name}: the facets' centroids are in the curve's hull",
                    "yes" if (basis, degree) == ("minvo", 3) else "",
                    bool(depth > -_ROUNDING),
                    note=f"least depth {depth:.1e}",
                ),
            ]
    figure, grid = panels("MINVO meets the conditions of an optimum", 1, 2, (5.5, 4.6))
    grid[0, 0] = solid(grid[0, 0])
    _draw_centroids(grid[0, 0])
    _draw_cone(grid[0, 1])
    return Result(rows, figure)


def _draw_centroids(axes: Any) -> None:
    simplex = REGULAR[3]
    centroids = (simplex.sum(axis=0) - simplex) / 3
    hull(axes, simplex, COLOURS["minvo"], alpha=0.1)
    curve(axes, trace(simplex, "minvo"))
    for index, (root,) in enumerate(roots_of("minvo", 3)):
        contacts = evaluate("minvo", 3, [root, -1 if end_roots(3, index)[0] else 1]) @ simplex
        label = None if index else "where the curve's hull touches a facet"
        axes.plot(*contacts.T, "o-", color=COLOURS["bezier"], mfc=CURVE, zorder=11, label=label)
    axes.plot(*centroids.T, "D", color=COLOURS["bspline"], zorder=12, label="a facet's centroid")
    bare(axes, "Degree 3: the centroids lie on the curve's hull")
    axes.figure.legend(fontsize=8, loc="lower left")


def _draw_cone(axes: Any) -> None:
    """The cone of non-negative quadratics, cut where their mean on [-1, 1] is one."""

    def section(rows: Floats) -> Floats:
        return rows[:, 1::-1] / (rows @ [1 / 3, 0, 1])[:, None]

    r = np.linspace(-1, 1, 101)
    edges = np.vstack([np.stack([np.ones_like(r), -2 * r, r**2], axis=1), [-1, 0, 1]])
    hull(axes, section(edges), COLOURS["bspline"], dots=False)  # of (t - r)^2 and 1 - t^2
    rows = section(matrix("minvo", 2))
    hull(axes, rows, COLOURS["minvo"], alpha=0.3)
    for name, point in [*zip(("λ0", "λ1", "λ2"), rows, strict=True), ("their sum, 1", (0, 0))]:
        axes.plot(*point, "o", color=COLOURS["minvo"])
        axes.annotate(name, point, (0, 7), textcoords="offset points", ha="center")
    axes.set(xlabel="coefficient of t", ylabel="coefficient of t²")
    axes.set_title(
        "Degree 2: the rows of A on the cone of non-negative polynomials,\ncut at mean 1",
        fontsize=9,
    )


def proofs(options: Options) -> Result:
    bounds = {
        "Problem 4 by moments": {n: moment_bound(n) for n in (1, 2, 3)},
        "Problem 3 by branch and bound": {
            n: branch_and_bound(n, seconds=_LONG_SECONDS if options.long else _SECONDS)
            for n in (1, 2, 3, 4)[: 4 if options.long else 3]
        },
    }
    rows = []
    figure, grid = panels("How far any basis could be above MINVO's |det A|", 1, 2, (4.5, 3.6))
    for axes, (method, found) in zip(grid[0], bounds.items(), strict=True):
        for degree, own in found.items():
            name, paper = f"{method}, degree {degree}", "yes" if degree <= 3 else ""
            rows += [
                Row(f"{name}: bound", "", own.bound, note=f"MINVO reaches {own.value:.7g}"),
                Row(f"{name}: gap", "", own.gap),
                Row(f"{name}: seconds", "", round(own.seconds, 2)),
                Row(f"{name}: closed", paper, own.closed, "the solver did not finish"),
            ]
            colour = COLOURS["minvo" if own.closed else "slefe"]
            bar = axes.bar(degree, max(own.gap, 2 * _ROUNDING), 0.6, color=colour)
            axes.bar_label(
                bar,
                [f"{own.gap:.1e}\n{own.seconds:.2f} s"],
                fontsize=8,
                padding=6,
                backgroundcolor="white",
            )
        axes.axhline(CLOSED, color="grey", linestyle="--", linewidth=0.8, label="closed below this")
        axes.set(title=method, xlabel="degree", xticks=list(found), ylabel="relative gap")
        axes.set(yscale="log", ylim=(_ROUNDING, 10))
    grid[0, 0].legend(fontsize=8)
    return Result(rows, figure)
