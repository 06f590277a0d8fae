"""A study's figures: the paper's heat maps, and the spread of the ratios."""

from pathlib import Path
from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.files import whole_file

Row = dict[str, Any]
Spreads = dict[tuple[Any, ...], tuple[Floats, Floats]]

PLOTS = ("heat_maps.png", "distributions.png")

_MOST_COLUMNS = 5
_COLOUR_OCTAVES = 2  # the colours run from a quarter to four times
_TAIL = 0.01  # the share at each end that a distribution's axis may leave out


def label(method: str, breakpoints: int | None) -> str:
    return method if breakpoints is None else f"{method} h={breakpoints}"


def write_plots(folder: Path, results: list[Row], spreads: Spreads) -> None:
    figures = _heat_maps(results), _distributions(spreads)
    for name, figure in zip(PLOTS, figures, strict=True):
        if figure is None:  # an earlier run's would mislead
            (folder / name).unlink(missing_ok=True)
            continue
        with whole_file(folder / name) as stream:
            figure.savefig(stream, format="png", dpi=100)


def _panels(count: int, columns: int, size: tuple[float, float], title: str) -> tuple[Any, Any]:
    from matplotlib.figure import Figure  # not pyplot, so no display is needed

    rows = -(-count // columns)
    figure = Figure((max(7, columns * size[0]), rows * size[1] + 0.6), layout="constrained")
    figure.suptitle(title, fontsize=11)
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def _heat_maps(results: list[Row]) -> Any:
    maps: dict[tuple[str, str], dict[tuple[int, int], float]] = {}
    for row in results:
        by_degree = row["degree"] is not None and row["kind"] is None
        if by_degree and row["method"] != "minvo" and row["mean_ratio"]:
            panel = maps.setdefault((row["of"], label(row["method"], row["breakpoints"])), {})
            panel[row["degree"], row["subdivisions"]] = row["mean_ratio"]
    if not maps:
        return None
    splits = sorted({s for panel in maps.values() for _, s in panel})
    tallest = max(len({degree for degree, _ in panel}) for panel in maps.values())
    variants = len({name for _, name in maps})
    columns = next(n for n in range(_MOST_COLUMNS, 0, -1) if variants % n == 0 and n <= variants)
    size = 1.2 + 0.55 * len(splits), 1 + 0.24 * tallest
    title = "Mean width over MINVO's mean width (red: MINVO is narrower)"
    figure, panels = _panels(len(maps), columns if columns > 1 else min(variants, 4), size, title)
    for axes, ((of, name), ratios) in zip(panels, maps.items(), strict=True):
        degrees = sorted({degree for degree, _ in ratios})
        grid = np.array([[ratios.get((degree, s), np.nan) for s in splits] for degree in degrees])
        axes.imshow(
            np.log2(grid), "RdBu_r", vmin=-_COLOUR_OCTAVES, vmax=_COLOUR_OCTAVES, aspect="auto"
        )
        for (i, j), value in np.ndenumerate(grid):
            if value > 0:
                colour = "white" if abs(np.log2(value)) > 0.6 * _COLOUR_OCTAVES else "black"
                text = f"{value:.2f}" if 0.1 <= value < 10 else f"{value:.2g}"
                axes.text(j, i, text, ha="center", va="center", color=colour, fontsize=8)
        axes.set_xticks(range(len(splits)), splits)
        axes.set_yticks(range(len(degrees)), degrees)
        axes.set(title=f"{of}: {name}", xlabel="subdivisions", ylabel="degree")
    return figure


def _distributions(spreads: Spreads) -> Any:
    curves: dict[tuple[str, int], list[tuple[str, Floats, Floats]]] = {}
    for (of, method, subdivisions, breakpoints), (ratios, counts) in spreads.items():
        if method != "minvo":
            shares = np.cumsum(counts) / counts.sum()
            curves.setdefault((of, subdivisions), []).append(
                (label(method, breakpoints), ratios, shares)
            )
    if not curves:
        return None
    columns = min(3, len({subdivisions for _, subdivisions in curves}))
    title = "Width over MINVO's, piece by piece (right of the line: MINVO is narrower)"
    figure, panels = _panels(len(curves), columns, (4.6, 2.8), title)
    for axes, ((of, subdivisions), lines) in zip(panels, curves.items(), strict=True):
        ends = [1.0]
        for name, ratios, shares in lines:
            axes.step([ratios[0], *ratios], [0, *shares], where="post", label=name)
            ends += list(ratios[np.searchsorted(shares, [_TAIL, 1 - _TAIL])])
        axes.axvline(1, color="grey", linewidth=0.8)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:.3g}")
        axes.set(
            xlim=(min(ends) / 1.3, max(ends) * 1.3), ylim=(0, 1), ylabel="share of curved pieces"
        )
        axes.set(title=f"{of}, subdivisions {subdivisions}", xlabel="ratio, at most")
    panels[0].legend(fontsize=8)
    return figure
