"""The methods side by side, as tables of text for a terminal or a page."""

from collections.abc import Callable

from minvo_cad._support.text import counted
from minvo_cad.reports._comparison import Comparison, Summary

# A model is best described by the first of these that it has cells of.
_SORTS = ("solids", "faces", "edges", "trims")
WITH_METHODS = _SORTS[1:]  # solids get the same cells by any method

# A label, the power of length in its unit (0 for a count), and where to find the figure.
_ROWS: list[tuple[str, int, Callable[[Summary], float | None]]] = [
    ("cells", 0, lambda s: s["cells"]),
    ("vertices", 0, lambda s: s["vertices"]),
    ("greatest width", 1, lambda s: s["width"]["max"]),
    ("mean width", 1, lambda s: s["width"]["mean"]),
    ("median width", 1, lambda s: s["width"]["median"]),
    ("  if curved", 1, lambda s: s["width"]["curved_median"]),
    ("stray, measured", 1, lambda s: s.get("measured_stray")),
    ("stray, at most", 1, lambda s: s["stray"]),
    ("area", 2, lambda s: s["area"]),
    ("volume", 3, lambda s: None if "union" in s else s["volume"]),
    ("solids' volume", 3, lambda s: s.get("solid_volume")),
    ("added, sampled", 3, lambda s: s.get("added_volume")),
    ("union area", 2, lambda s: s.get("union", {}).get("area")),
    ("union vertices", 0, lambda s: s.get("union", {}).get("vertices")),
    ("hull area", 2, lambda s: s.get("hull", {}).get("area")),
    ("hull vertices", 0, lambda s: s.get("hull", {}).get("vertices")),
    ("raw points", 0, lambda s: s.get("raw_points")),
]
_UNITS = ["", " (mm)", " (mm^2)", " (mm^3)"]


def leading(results: list[Summary], sorts: tuple[str, ...] = _SORTS) -> list[Summary]:
    """Each method's result for the sort of entity that says most."""
    each = ([r for r in results if r["of"] == of and r["cells"]] for of in sorts)
    return next(filter(None, each), [])


def baseline(summaries: list[Summary]) -> Summary:
    """MINVO, or without it the first."""
    return next((s for s in summaries if s["method"] == "minvo"), summaries[0])


def model_comparison(summaries: list[Summary]) -> Comparison:
    """One sort of entity by each method, with ratios to the baseline."""
    base = baseline(summaries)
    of, parameters = base["of"], base["of"] == "trims"
    if not base["pieces"]:
        return Comparison(f"No {of}.", [], [])
    headings, rows = [""], []
    for summary in summaries:
        headings += [summary["method"], *[f"/{base['method']}"] * (summary is not base)]
    for name, power, figure in _ROWS:
        if (reference := figure(base)) is None:
            continue
        rows.append(row := [name + ("" if parameters else _UNITS[power])])
        for summary in summaries:
            value = figure(summary) or 0
            row.append(f"{value:.4g}" if power else f"{value:,}")
            if summary is not base:  # a ratio of bounds says nothing of the cells
                telling = reference and name != "stray, at most"
                row.append(f"{value / reference:.2f}" if telling else "-")
    note = ", in their surfaces' parameters" if parameters else ""
    title = f"{base['entities']:,} {of} in {base['pieces']:,} pieces{note}"
    if of == "solids":  # fat cells that overlap have no use for widths, or for sums of sizes
        title, headings = counted(base["entities"], "solid"), ["", "all"]
        rows = [
            row for row in rows if row[0].startswith(("cells", "vert", "stray", "solids", "added"))
        ]
    return Comparison(title, headings, rows)
