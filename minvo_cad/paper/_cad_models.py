"""Appendix G's study: the widths around the spline edges of CAD models, and what they cost."""

from pathlib import Path
from typing import Any

import numpy as np

from minvo_cad import studies
from minvo_cad._support.arrays import Floats
from minvo_cad._support.errors import ReadError
from minvo_cad._support.files import temporary_folder
from minvo_cad._support.text import counted
from minvo_cad.paper._drawing import heat_map, panels
from minvo_cad.paper._result import Options, Result, Row
from minvo_cad.paper._slefe import BREAKPOINTS

_SUBDIVISIONS, _DEGREES = range(1, 7), range(3, 10)

_COSTS = {
    "mean_width": "width",
    "file_width": "width, files weighed equally",
    "mean_vertices": "vertices",
}

Grid = dict[tuple[str, int | None, int, int | None], dict[str, Any]]


def abc(options: Options) -> Result:
    files, grid = _measured(options.models or _samples(), options.seed)
    maps = {"Bézier": _ratios(grid, "bezier", None)}
    maps |= {f"SLEFE h = {h}": _ratios(grid, "slefe", h) for h in BREAKPOINTS}
    whole = grid["minvo", None, 1, None]
    narrower = float((np.array([maps[f"SLEFE h = {h}"] for h in BREAKPOINTS]) < 1).mean())
    rows = [
        Row("files with curved spline edges", "", whole["files"], note="few" * whole["few"]),
        Row("files that failed or lost geometry", "", files["failed"] + files["incomplete"]),
        Row("fitted curves, of all degrees", "", whole["pieces"]),
        Row("share of MINVO's width that one file has", "", whole["largest_share"]),
        Row(
            "SLEFE is narrower than MINVO, mostly",
            "yes",
            narrower > 0.5,
            why="the paper's is from other models",
            note=f"in {narrower:.0%} of the squares",
        ),
    ]
    for h in reversed(BREAKPOINTS):
        own, name = grid["slefe", h, 1, None], f"SLEFE h = {h}, s = 1, over MINVO"
        rows += [
            Row(f"{name} s = 1: width", "", own["mean_ratio"], note=f"cells: {h - 1} to 1"),
            Row(f"{name} s = 1: width, files weighed equally", "", own["file_ratio"]),
            Row(f"{name} s = 1: vertices", "", own["vertices_ratio"]),
        ]
    for cells in _SUBDIVISIONS:
        h, s = _best_slefe(grid, cells)
        rows += [
            Row(
                f"best SLEFE over MINVO, {counted(cells, 'cell')} each: {what}",
                "",
                _at_equal_cells(grid, cells, None, column),
                note=f"h = {h}, s = {s}",
            )
            for column, what in _COSTS.items()
        ]
    rows += [
        Row(
            f"{name}, s = {_SUBDIVISIONS[i]}, degree {_DEGREES[j]}: width over MINVO's",
            "",
            ratio,
            detail=True,
        )
        for name, table in maps.items()
        for (i, j), ratio in np.ndenumerate(table)
    ]

    source = f"{whole['pieces']:,} curves from {counted(whole['files'], 'file')}"
    title = f"Mean width over MINVO's, on {source} (red: MINVO is narrower)"
    figure, places = panels(title, 2, 4, (2.9, 2.3))
    for axes, (name, table) in zip(places.flat, maps.items(), strict=True):
        heat_map(axes, table, _SUBDIVISIONS, _DEGREES, name)
        axes.set(xlabel="degree", ylabel="subdivisions")
    return Result(rows, figure, {"cost": _cost_figure(grid)})


def _samples() -> Path:
    """A wheel has them in the package, and a clone beside it."""
    package = Path(__file__).parents[1]
    return package / "samples" if (package / "samples").is_dir() else package.parent / "samples"


def _measured(models: Path, seed: int) -> tuple[dict[str, int], Grid]:
    with temporary_folder() as folder:
        found = studies.study(
            models,
            folder,
            protocol="paper",
            subdivisions=_SUBDIVISIONS,
            breakpoints=BREAKPOINTS,
            seed=seed,
        )
    grid: Grid = {
        (row["method"], row["breakpoints"], row["subdivisions"], row["degree"]): row
        for row in found.results
        if row["level"] in ("total", "degree") and row["pieces"]
    }
    if not grid:
        failed = f" ({found.files['failed']} of its files could not be read)"
        raise ReadError(
            f"{models} has no curved B-spline edge of degree 3 or more"
            + failed * bool(found.files["failed"])
        )
    return found.files, grid


def _ratios(grid: Grid, method: str, breakpoints: int | None) -> Floats:
    rows = [[grid.get((method, breakpoints, s, n), {}) for n in _DEGREES] for s in _SUBDIVISIONS]
    return np.array([[row.get("mean_ratio", np.nan) for row in own] for own in rows])


def _best_slefe(grid: Grid, cells: int) -> tuple[int, int]:
    """Of the breakpoints and subdivisions that make this many cells, the narrowest."""
    ways = [(h, s) for h in BREAKPOINTS for s in _SUBDIVISIONS if (h - 1) * s == cells]
    return min(ways, key=lambda way: grid["slefe", way[0], way[1], None]["mean_width"])


def _at_equal_cells(grid: Grid, cells: int, degree: int | None, column: str) -> float:
    keys = ("slefe", *_best_slefe(grid, cells), degree), ("minvo", None, cells, degree)
    slefe, minvo = (grid.get(key, {}).get(column, np.nan) for key in keys)
    return float(slefe / minvo)


def _cost_figure(grid: Grid) -> Any:
    title = "The narrowest SLEFE over MINVO with as many cells (red: MINVO's is smaller)"
    figure, places = panels(title, 1, len(_COSTS), (3.1, 2.3))
    for axes, (column, name) in zip(places[0], _COSTS.items(), strict=True):
        table = [[_at_equal_cells(grid, s, n, column) for n in _DEGREES] for s in _SUBDIVISIONS]
        heat_map(axes, np.array(table), _SUBDIVISIONS, _DEGREES, name)
        axes.set(xlabel="degree", ylabel="cells for each curve")
    return figure
