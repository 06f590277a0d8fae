"""A study's totals at equal cost, and the conclusion that they allow."""

from typing import Any

import numpy as np

from minvo_cad._support.text import counted

Row = dict[str, Any]

# Widths within this factor are called equal: another set of files would reorder them.
_TIE = 1.02


def label(method: str, breakpoints: int | None) -> str:
    return method if breakpoints is None else f"{method} h={breakpoints}"


def name_of(row: Row) -> str:
    return label(row["method"], row["breakpoints"])


def totals(results: list[Row]) -> dict[str, list[Row]]:
    """The rows that are of no group, by sort of entity."""
    sorts: dict[str, list[Row]] = {}
    for row in results:
        if row["level"] == "total":
            sorts.setdefault(row["of"], []).append(row)
    return sorts


def lines(rows: list[Row]) -> dict[str, list[Row]]:
    """Each method's rows, by rising subdivisions."""
    found: dict[str, list[Row]] = {}
    for row in rows:
        if row["pieces"]:
            found.setdefault(name_of(row), []).append(row)
    return found


def cuts(row: Row) -> int:
    """A piece's cells along each of its directions, before any is halved to make it sound."""
    return int(row["subdivisions"] * ((row["breakpoints"] or 2) - 1))


def by_cells(rows: list[Row]) -> dict[int, list[Row]]:
    """The rows that have each number of cells for a piece, from the fewest."""
    found: dict[int, list[Row]] = {}
    for row in sorted((row for row in rows if row["pieces"]), key=cuts):
        found.setdefault(cuts(row) ** (2 if row["of"] == "faces" else 1), []).append(row)
    return found


def conclusion(rows: list[Row]) -> list[str]:
    """What one sort's totals show at equal cells, and at equal vertices."""
    of = rows[0]["of"]
    shared = {cells: own for cells, own in by_cells(rows).items() if _are_rivals(own)}
    if not shared:
        return [f"No other method has as many cells as minvo on {of}, so none is compared."]
    cells = max(shared, key=lambda n: (len({row["method"] for row in shared[n]}), n))
    widths = {name_of(row): row["file_width"] for row in shared[cells]}
    first = f"On {of}, with {counted(cells, 'cell')} for each piece, {_ranking(widths)}"
    pooled = {name_of(row): row["mean_width"] for row in shared[cells]}
    if widths[best := min(pooled, key=pooled.__getitem__)] > _TIE * min(widths.values()):
        first += f" (with all pieces pooled, {best} is narrowest)"
    if rows[0]["few"]:
        first += ", but that rests on few pieces or files"
    elif rival := _too_close(shared[cells]):
        first += f", but minvo and {rival} are too close to call on these files"
    fewest = min(shared)
    coarse = {name_of(row): row["file_width"] for row in shared[fewest]}
    leader = min(coarse, key=coarse.__getitem__)
    if widths.get(leader, 0) > _TIE * min(widths.values()):
        first += f". With {counted(fewest, 'cell')}, {leader} is narrowest"
    return [f"{first}.", _at_equal_vertices(rows)]


def _too_close(rows: list[Row]) -> str | None:
    """MINVO's rival for the lead, if other files like these could well reverse their order."""
    methods: dict[str, Row] = {}
    for row in sorted(rows, key=lambda row: row["file_width"]):
        methods.setdefault(row["method"], row)
    if "minvo" not in (leaders := list(methods)[:2]):
        return None
    rival, minvo = methods[leaders[leaders[0] == "minvo"]], methods["minvo"]
    low, high = rival.get("file_ratio_low"), rival.get("file_ratio_high")
    known = rival["subdivisions"] == minvo["subdivisions"]  # the interval is to that MINVO
    return name_of(rival) if known and low and high and low < 1 < high else None


def _are_rivals(rows: list[Row]) -> bool:
    return len(rows) > 1 and any(row["method"] == "minvo" for row in rows)


def _at_equal_vertices(rows: list[Row]) -> str:
    """At the number that most methods' lines reach. No line is followed past its ends."""
    curves = {
        name: np.log(sorted((row["mean_vertices"], row["file_width"]) for row in own)).T
        for name, own in lines(rows).items()
    }

    def widths(at: float) -> dict[str, float]:
        reached = {name: (x, y) for name, (x, y) in curves.items() if x[0] <= at <= x[-1]}
        return {name: float(np.exp(np.interp(at, x, y))) for name, (x, y) in reached.items()}

    places = [at for x, _ in curves.values() for at in x if "minvo" in widths(at)]
    at = max(places, key=lambda at: (len(widths(at)), at))
    if len(widths(at)) < 2:
        return "To compare the methods at equal vertices, give more --subdivisions."
    return f"With {np.exp(at):.0f} vertices for each piece, {_ranking(widths(at))}."


def _ranking(widths: dict[str, float]) -> str:
    """Of SLEFE's variants, only the narrowest is named.

    >>> _ranking({"a h=2": 4, "a h=4": 3, "b": 2, "c": 2.01})
    'b and c are narrowest, and a h=4 is 1.50 times as wide'
    """
    methods: dict[str, str] = {}
    for name in sorted(widths, key=widths.__getitem__):
        methods.setdefault(name.split()[0], name)
    least = min(widths.values())
    best = [name for name in methods.values() if widths[name] <= _TIE * least]
    rest = [
        f"{name} is {widths[name] / least:.2f}" for name in methods.values() if name not in best
    ]
    if not rest:
        return f"{_listed(best)} are equally narrow"
    lead = f"{_listed(best)} {'are' if best[1:] else 'is'} narrowest"
    return f"{lead}, {'while' if rest[1:] else 'and'} {_listed(rest)} times as wide"


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
