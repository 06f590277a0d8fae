"""The width table of a trim curve."""

import numpy as np

from minvo_cad._support.arrays import Floats, maxima
from minvo_cad.bases import convert
from minvo_cad.enclosures import enclose
from minvo_cad.paper._drawing import curve, panels
from minvo_cad.paper._result import Options, Result, Row
from minvo_cad.pieces import Curves

_BREAKPOINTS = range(2, 11)
_WHY = "our SLEFE tables are derived here, and are not SubLiME's"
_MOST_LABELS = 10  # the colours repeat after these
_PUBLISHED = (
    "the paper's is in github.com/mit-acl/minvo, in "
    "src/comparison_with_slefes/create_curves_reviewer_mat.m"
)

# The pipes' radii, and the distance between their axes.
_MAIN, _BRANCH, _OFF_AXIS = 10, 6, 3
_SEAM = 0.4  # where the first curve starts, so that no two are mirror images


def widths(options: Options) -> Result:
    given = options.curve
    curves, printed = (_branch_trim(), {}) if given is None else (given.curves, given.printed)
    # Above degree 7, what the paper calls MINVO is its root model.
    basis = "minvo-model" if curves.degree[0] > 7 else "minvo"
    base = _widths(curves, basis)
    base[base == 0] = np.nan  # a straight curve has no ratios
    found = {"bezier": _widths(curves, "bezier") / base}
    found |= {str(h): _widths(curves, "slefe", h) / base for h in _BREAKPOINTS}
    rows = [] if given else [Row("curve", "", "our own", note=_PUBLISHED)]
    for key, ratios in found.items():
        name, why = ("Bézier", "") if key == "bezier" else (f"SLEFE h = {key}", _WHY)
        for k, ratio in enumerate(ratios):
            paper = printed[key][k] if key in printed else ""
            straight = bool(np.isnan(ratio))
            ours = "straight" if straight else ratio
            rows.append(Row(f"curve {k + 1}: {name} over {basis}", paper, ours, why))
    shares = [
        row.ours / float(row.paper)
        for row in rows[len(curves) :]
        if row.paper and not isinstance(row.ours, str)
    ]
    if shares:
        rows.append(Row("our SLEFE ratios over the paper's: least", "", min(shares)))
        rows.append(Row("our SLEFE ratios over the paper's: greatest", "", max(shares)))
    if basis != "minvo":
        rows += [
            Row(f"curve {k + 1}: minvo over {basis}", "", ratio)
            for k, ratio in enumerate(_widths(curves, "minvo") / base)
            if not np.isnan(ratio)
        ]

    figure, ((drawing, table),) = panels("The widths around a trim curve", 1, 2, (5.5, 4))
    slefes = np.array([found[str(h)] for h in _BREAKPOINTS])
    for k, points in enumerate(curves.sample(np.linspace(0, 1, 200))[0]):
        colour, label = f"C{k}", f"curve {k + 1}" if k < _MOST_LABELS else None
        curve(drawing, points, colour)
        table.plot(_BREAKPOINTS, slefes[:, k], ".-", color=colour, label=label)
        theirs = [(h, float(printed[str(h)][k])) for h in _BREAKPOINTS if str(h) in printed]
        table.plot(*np.reshape(theirs, (-1, 2)).T, "o", color=colour, fillstyle="none")
    drawing.set(title="The curves, with unequal scales", xlabel="u", ylabel="v")
    table.axhline(1, color="grey", linestyle="--", linewidth=0.8)
    table.set(xlabel="breakpoints", ylabel=f"SLEFE's width over that of {basis}", yscale="log")
    table.set_title("Ours (lines) and the paper's (rings)" if printed else "SLEFE")
    table.legend(fontsize=8)
    return Result(rows, figure)


def _branch_trim() -> Curves:
    """The hole for a branch pipe, on the unrolled main pipe, whose radius is the unit.

    Like the paper's trim, it is four curves of degree 8. They interpolate the intersection.
    """
    turn = (np.arange(4)[:, None] + np.linspace(0, 1, 9)) * np.pi / 2 + _SEAM
    angle = np.arcsin((_OFF_AXIS + _BRANCH * np.cos(turn)) / _MAIN)
    return Curves.from_bezier(
        convert(np.stack([angle, _BRANCH * np.sin(turn) / _MAIN], -1), "lagrange", "bezier")
    )


def _widths(curves: Curves, method: str, breakpoints: int = 2) -> Floats:
    cells = enclose(curves, method=method, breakpoints=breakpoints)
    return maxima(cells.piece, cells.width, len(curves))
