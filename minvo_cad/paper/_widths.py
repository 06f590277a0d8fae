"""The width table of a trim curve."""

import numpy as np

from minvo_cad._support.arrays import Floats, maxima
from minvo_cad.enclosures import enclose
from minvo_cad.paper._drawing import curve, panels
from minvo_cad.paper._result import Options, Result, Row
from minvo_cad.pieces import Curves

_BREAKPOINTS = range(2, 11)
_WHY = "our SLEFE tables are derived here, and are not SubLiME's"
_MOST_LABELS = 10  # the colours repeat after these


def widths(options: Options) -> Result:
    assert options.curve is not None
    curves, printed = options.curve.curves, options.curve.printed
    # Above degree 7, what the paper calls MINVO is its root model.
    basis = "minvo-model" if curves.degree[0] > 7 else "minvo"
    base = _widths(curves, basis)
    base[base == 0] = np.nan  # a straight curve has no ratios
    found = {"bezier": _widths(curves, "bezier") / base}
    found |= {str(h): _widths(curves, "slefe", h) / base for h in _BREAKPOINTS}
    rows = []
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


def _widths(curves: Curves, method: str, breakpoints: int = 2) -> Floats:
    cells = enclose(curves, method=method, breakpoints=breakpoints)
    return maxima(cells.piece, cells.width, len(curves))
