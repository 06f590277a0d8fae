"""A study's figures: width against cost, the paper's heat maps, and the spread of the ratios."""

from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.files import whole_file
from minvo_cad.reports.studies._costs import label, lines, name_of, totals

Row = dict[str, Any]
Spreads = dict[tuple[Any, ...], tuple[Floats, Floats]]

PLOTS = ("costs.png", "heat_maps.png", "distributions.png")

_MOST_COLUMNS = 5
_COLOUR_OCTAVES = 2  # the colours run from a quarter to four times
_TAIL = 0.01  # the share at each end that a distribution's axis may leave out


def write_plots(folder: Path, results: list[Row], spreads: Spreads) -> None:
    colours = {name: f"C{n}" for n, name in enumerate(dict.fromkeys(map(name_of, results)))}
    figures = _costs(results, colours), _heat_maps(results), _distributions(spreads, colours)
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


def _costs(results: list[Row], colours: dict[str, str]) -> Any:
    sorts = {of: lines(rows) for of, rows in totals(results).items() if rows[0]["pieces"]}
    if not sorts:
        return None
    title = "Width against cost, with files weighed equally (lower left is better)"
    figure, panels = _panels(2 * len(sorts), 2, (4.4, 2.9), title)
    for place, axes in enumerate(panels):
        of, cost = list(sorts)[place // 2], ("cells", "vertices")[place % 2]
        for (name, rows), marker in zip(sorts[of].items(), cycle("os^Dv"), strict=False):
            points = [(row[f"mean_{cost}"], row["file_width"]) for row in rows]
            style = {"marker": marker, "fillstyle": "none", "color": colours[name]}
            axes.loglog(*zip(*points, strict=True), label=name, **style)
        for axis in (axes.xaxis, axes.yaxis):
            low, high = axis.get_view_interval()
            axis.get_major_locator().set_params(subs=(1, 2, 5) if high < 300 * low else (1,))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
        axes.grid(alpha=0.3)
        unit = "parameters" if of == "trims" else "mm"
        few = " (few pieces or files)" * sorts[of]["minvo"][0]["few"]
        axes.set(title=of + few, xlabel=f"{cost} for each piece", ylabel=f"width ({unit})")
    panels[0].legend(fontsize=8)
    return figure


def _heat_maps(results: list[Row]) -> Any:
    maps: dict[tuple[str, str], dict[tuple[int, int], float]] = {}
    few, cells = set(), {}
    for row in results:
        if row["level"] == "degree" and row["method"] != "minvo" and row["mean_ratio"]:
            panel = maps.setdefault((row["of"], name_of(row)), {})
            times = ((row["breakpoints"] or 2) - 1) ** (2 if row["of"] == "faces" else 1)
            cells[row["of"], name_of(row)] = f"\n{times} times the cells" * (times > 1)
            panel[row["degree"], row["subdivisions"]] = row["mean_ratio"]
            if row["few"]:
                few.add((row["of"], row["degree"], row["subdivisions"]))
    if not maps:
        return None
    splits = sorted({s for panel in maps.values() for _, s in panel})
    tallest = max(len({degree for degree, _ in panel}) for panel in maps.values())
    variants = len({name for _, name in maps})
    columns = next(n for n in range(_MOST_COLUMNS, 0, -1) if variants % n == 0 and n <= variants)
    size = 1.2 + 0.55 * len(splits), 1.2 + 0.24 * tallest
    title = "Mean width over MINVO's at equal subdivisions (red: MINVO is narrower)"
    title += "\n* few pieces or files" * bool(few)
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
                text += "*" * ((of, degrees[i], splits[j]) in few)
                axes.text(j, i, text, ha="center", va="center", color=colour, fontsize=8)
        axes.set_xticks(range(len(splits)), splits)
        axes.set_yticks(range(len(degrees)), degrees)
        axes.set(title=f"{of}: {name}{cells[of, name]}", xlabel="subdivisions", ylabel="degree")
    return figure


def _distributions(spreads: Spreads, colours: dict[str, str]) -> Any:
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
    title = "Each piece's width over MINVO's at equal subdivisions\n"
    title += "(right of the line: MINVO is narrower)"
    figure, panels = _panels(len(curves), columns, (4.6, 2.8), title)
    for axes, ((of, subdivisions), steps) in zip(panels, curves.items(), strict=True):
        ends = [1.0]
        for name, ratios, shares in steps:
            axes.step(
                [ratios[0], *ratios], [0, *shares], where="post", label=name, color=colours[name]
            )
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
