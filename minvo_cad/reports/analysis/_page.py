"""The page of `analyze --report`: its text, and the data from which model.js draws."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats, maxima
from minvo_cad._support.text import html_text, one_line
from minvo_cad.cells import Cells
from minvo_cad.readers import Model
from minvo_cad.reports._comparison import Comparison, Summary
from minvo_cad.reports._page import comparison, settings_line, table, tag, write_page
from minvo_cad.reports._view import packed, scripts
from minvo_cad.reports.analysis import _scene
from minvo_cad.reports.analysis._comparisons import leading, model_comparison
from minvo_cad.reports.analysis._conclusion import Conclusion
from minvo_cad.reports.analysis._lists import farthest_list, parts_list, widest_list
from minvo_cad.reports.analysis._words import cost_note, meanings

# A laptop turns this many translucent triangles smoothly.
_MOST_TRIANGLES = 250_000

# To stay within that, cells lose the details below these shares of the model's size, in turn.
_DETAILS = (0.0, 1e-5, 1e-4, 3e-4, 1e-3)

_MOST_PLANES, _MOST_PROBLEMS, _BINS = 100, 500, 40


def write_model_page(
    path: Path,
    name: str,
    settings: dict[str, Any],
    model: Model,
    every: list[Cells],
    results: list[Summary],
    conclusion: Conclusion,
) -> None:
    sorts: dict[str, list[Cells]] = {}
    for cells, result in zip(every, results, strict=True):
        if len(cells):
            sorts.setdefault(result["of"], []).append(cells)
    data = {
        "methods": list(dict.fromkeys(cells.method for cells in every)),
        "space": _space(model, {of: own for of, own in sorts.items() if of != "trims"}),
        "planes": _planes(model, sorts["trims"]) if "trims" in sorts else [],
        "histograms": {of: _histogram(own) for of, own in sorts.items() if of != "solids"},
    }
    opening = settings_line(settings), *_opening(conclusion)
    write_page(
        path, name, [*opening, *_body(model, results, data), *scripts(data, "analysis/model.js")]
    )


def _opening(conclusion: Conclusion) -> Iterator[str]:
    yield "<div id=conclusion>"
    yield from (tag("p", sentence) for sentence in conclusion.sentences)
    for purpose, command in conclusion.commands:
        yield f"<p>{html_text(purpose)}: {tag('code', command)}</p>"
    yield "</div>"


def _words(results: list[Summary], *words: str) -> str:
    """Those of the words that are in use, with their meanings."""
    known = meanings(results)
    items = (tag("dt", word) + tag("dd", known[word]) for word in words or known if word in known)
    return f"<dl class=note>{''.join(items)}</dl>"


def _lists(title: str, results: list[Summary], listing: Callable[[Summary], Comparison]) -> str:
    """The page shows those of the chosen method. The cells of solids are the same by any."""
    boxes = []
    for result in results:
        if (own := listing(result)).rows:
            method = f' data-method="{result["method"]}"' * (result["of"] != "solids")
            listed = table(own.headings, own.rows, "words")
            boxes.append(f"<div{method}>{tag('h3', own.title)}{listed}</div>")
    return f"{tag('h2', title)}<div class=row>{''.join(boxes)}</div>" if boxes else ""


def _body(model: Model, results: list[Summary], data: dict[str, Any]) -> Iterator[str]:
    if not model.complete:
        yield tag("p", "Some geometry was lost, and is in no cell. See Problems, below.", "alarm")
    yield '<nav><span id="methods">Method</span><span id="sorts">Cells of</span>'
    yield '<span id="colourings">Colour by</span>'
    yield '<label>Opacity <input id="opacity" type="range" min="0" max="1" step="0.05" value="0.4">'
    yield '</label></nav><div id="view"></div><p id="caption" class=note></p>'
    yield _words(results, "cell", "stray", "measured", "width")
    yield _lists("Where cells stray farthest", results, farthest_list)
    yield _lists("Parts", leading(results), parts_list)
    yield f"{tag('h2', 'Comparison')}{tag('p', cost_note(results) or '', 'note')}<div class=row>"
    for of in dict.fromkeys(result["of"] for result in results):
        yield comparison(model_comparison([r for r in results if r["of"] == of]))
    yield f"</div>{_words(results)}"
    if data["histograms"]:
        yield tag("h2", "Widths of curved pieces")
    yield "<div id=histograms class=row></div>"
    yield _lists("Where cells are widest", results, widest_list)
    if data["planes"]:
        yield tag("h2", "Trims")
        yield '<label>Face <select id="planes"></select></label><div id="plane"></div>'
        yield tag("p", f"Up to {_MOST_PLANES} faces, those with the widest cells first.", "note")
    yield tag("h2", "Problems")
    problems = sorted(model.problems, key=lambda problem: problem.kind != "lost")
    rows = ([p.kind, p.where, p.message] for p in problems[:_MOST_PROBLEMS])
    yield table(["kind", "where", "what"], rows, "words") if problems else tag("p", "None.")
    if more := len(problems[_MOST_PROBLEMS:]):
        yield tag("p", f"{more:,} more: analyze --json lists all.", "note")


def _space(model: Model, sorts: dict[str, list[Cells]]) -> dict[str, Any]:
    """Relative to the model's centre, where float32 is finest."""
    part, lines = _scene.surface(model.faces), _scene.paths(model.edges)
    clouds = [part.points, lines, *(cells.vertices for own in sorts.values() for cells in own)]
    if not len(every := np.concatenate(clouds)):
        every = np.zeros((1, 3))
    low, high = np.nanmin(every, axis=0), np.nanmax(every, axis=0)
    centre, size = (low + high) / 2, float(np.linalg.norm(high - low)) or 1.0
    return {
        "half": ((high - low) / 2 + size / 50).tolist(),
        "part": {
            "points": packed(part.points - centre),
            "corners": packed(part.corners, "<u4"),
        },
        "lines": packed(lines - centre),
        "sorts": {
            of: {
                "top": {"width": _scene.widest_shown(own), "stray": _scene.farthest_shown(own)},
                "methods": {cells.method: _hulls(cells, centre, size) for cells in own},
            }
            for of, own in sorts.items()
        },
    }


def _hulls(cells: Cells, centre: Floats, size: float) -> dict[str, Any]:
    for detail in _DETAILS:
        hulls = _scene.hulls(cells, detail * size)
        if len(hulls.corners) <= _MOST_TRIANGLES:
            break
    caption = f"{len(cells):,} cells" + (f", drawn to about {detail * size:.2g} mm" * bool(detail))
    corners, owner = hulls.corners, hulls.owner
    if len(corners) > _MOST_TRIANGLES:
        width, stray = cells.width[owner], cells.stray[owner]
        wide, far = (np.sort(own)[-(_MOST_TRIANGLES // 2) - 1] for own in (width, stray))
        corners, owner = (own[(width > wide) | (stray > far)] for own in (corners, owner))
        caption += (
            f". That is too many to turn, so only those wider than {wide:.2g} mm, or that may "
            f"stray over {far:.2g} mm, are shown"
        )
    used, first, index = np.unique(corners, return_index=True, return_inverse=True)
    entities, entity = np.unique(cells.entity[owner[first // 3]], return_inverse=True)
    return {
        "caption": caption,
        "colours": packed(255 * _scene.own_colours(cells)[owner[first // 3]], "u1")
        if cells.entities.word == "solid"
        else None,
        "stray": packed(cells.stray[owner[first // 3]]),
        "points": packed(hulls.points[used] - centre),
        "corners": packed(index.reshape(-1, 3), "<u4"),
        "width": packed(cells.width[owner[first // 3]]),
        "entity": packed(entity, "<u4"),
        "names": [one_line(cells.name(own)) for own in entities],
    }


def _planes(model: Model, every: list[Cells]) -> list[dict[str, Any]]:
    found, lift = [], np.full((1, 2), np.nan)
    for plane in _scene.planes_by_width(every[0])[:_MOST_PLANES].tolist():
        outlines = {
            cells.method: [part for r in _scene.plane_rings(cells, plane)[0] for part in (r, lift)]
            for cells in every
        }
        found.append(
            {
                "name": one_line(_scene.plane_name(model.trims.entities, plane)),
                "path": packed(_scene.plane_paths(model.trims, plane)),
                "methods": {name: packed(np.concatenate(own)) for name, own in outlines.items()},
            }
        )
    return found


def _histogram(every: list[Cells]) -> dict[str, Any]:
    widths = {c.method: maxima(c.piece, c.width, int(c.piece.max()) + 1) for c in every}
    logs = {method: np.log10(own[own > 0]) for method, own in widths.items()}
    top = max(own.max(initial=-np.inf) for own in logs.values())
    if not np.isfinite(top):
        return {"edges": [], "counts": {}}
    # The narrowest hundredth can be mere rounding, many decades down, and goes in the first bin.
    bottom = min(np.quantile(np.concatenate(list(logs.values())), 0.01), top - 1)
    edges = np.linspace(bottom, top, _BINS + 1)
    counts = {name: np.histogram(own.clip(bottom), edges)[0].tolist() for name, own in logs.items()}
    return {"edges": (10**edges).tolist(), "counts": counts}
