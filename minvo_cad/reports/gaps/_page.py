"""The page of `clearance --report`: its text, and the data from which gaps.js draws."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from minvo_cad._support.arrays import Floats, Ints
from minvo_cad.readers import Model
from minvo_cad.reports._page import settings_line, table, tag, write_page
from minvo_cad.reports._view import packed, scripts
from minvo_cad.reports.gaps._check import Check
from minvo_cad.reports.gaps._groups import Members
from minvo_cad.reports.gaps._rows import HEADINGS, figures_in_words, row_of, used_columns

if TYPE_CHECKING:
    from minvo_cad.distances import Film, Tiles

_SETTINGS = "within", "require", "tolerance", "depth"

_WORDS = (
    "A gap is proven to be between its two bounds. Parts that are apart have no point in common. "
    "Those that are overlapping have a point that is on or in one, and proven to be at least so "
    "deep in the other. Their volume is an estimate. Those that are touching are within the "
    "tolerance, no solid of one is all in the other, and bending one's surface by at most the "
    "depth, without tearing it, would part them. A row stands for every pair of the same two "
    "shapes in the same relative pose. The picture is a mesh, and proves nothing."
)

_SLIDER = (
    '<div id="motion"><label><input id="frame" type="range" aria-label="Time"> '
    '<output id="when"></output></label><div id="curves"></div></div>'
)


def write_gap_page(path: Path, name: str, models: list[Model], check: Check) -> None:
    meshes = [
        model.source.shapes.mesh(part) for model in models for part in range(len(model.parts))
    ]
    firsts = {own: row for row, own in enumerate(models[0].parts)}
    seconds = {
        own: len(meshes) - len(models[-1].parts) + row for row, own in enumerate(models[-1].parts)
    }
    gaps = [finding.gaps[0] for finding in check.survey.findings]
    pairs = [(firsts[gap.parts[0]], seconds[gap.parts[1]]) for gap in gaps]
    _write(path, name, check, Members([model.source.tree for model in models]), meshes, pairs, None)


def write_motion_page(path: Path, name: str, members: Members, film: "Film", check: Check) -> None:
    _write(path, name, check, members, film.meshes, film.members, film)


def _write(
    path: Path,
    name: str,
    check: Check,
    members: Members,
    meshes: list[tuple[Floats, Ints]],
    pairs: list[tuple[int, int]],
    film: "Film | None",
) -> None:
    findings = check.survey.findings
    every = np.concatenate([*(own for own, _ in meshes), *(gap.points for gap in check.gaps)])
    centre = (every.min(axis=0) + every.max(axis=0)) / 2 if len(every) else np.zeros(3)
    rows = [row_of(finding.gaps, check) for finding in findings]
    used = used_columns(rows) or range(len(HEADINGS))
    cells = table([HEADINGS[k] for k in used], [[row[k] for k in used] for row in rows], "words")
    data = {
        "parts": [
            {"points": packed(points - centre), "corners": packed(corners, "<u4")}
            for points, corners in meshes
        ],
        "pairs": [
            {
                "state": row.state,
                "parts": pair,
                "time": gaps[0].time,
                "names": [row.one, row.other],
                "figures": figures_in_words(row),
                "points": (gaps[0].points - centre).tolist(),
                "places": [(gap.points.mean(axis=0) - centre).tolist() for gap in gaps],
                "group": members.group_of(gaps[0]).title,
                "words": sorted({word for gap in gaps for word in members.words_of(gap)}),
                "tiles": _tiles(tiles, centre),
            }
            for (gaps, tiles), row, pair in zip(findings, rows, pairs, strict=True)
        ],
        "film": film and check.when and _film(film, check.when, centre),
    }
    lost = "Some geometry was lost in reading, and is not measured."
    body = [
        settings_line({key: getattr(check, key) for key in _SETTINGS}),
        *([] if check.complete else [tag("p", lost, "alarm")]),
        *([tag("p", check.verdict, "alarm" if check.failure else "")] if check.verdict else []),
        tag("p", " ".join(check.sentences())),
        '<div id="view"></div><p id="caption" class=note></p>',
        *[_SLIDER] * bool(data["film"]),
        _controls(check, members),
        f'<div id="pairs">{cells}</div>',
        tag("p", _WORDS, "note"),
        *scripts(data, "gaps/gaps.js"),
    ]
    write_page(path, name, body)


def _film(film: "Film", when: Callable[[float], str], centre: Floats) -> dict[str, Any]:
    """Its poses are of points that have had the centre taken off."""
    poses = film.poses.copy()
    poses[..., 3] += poses[..., :3] @ centre - centre
    return {
        "times": film.times.tolist(),
        "words": list(map(when, film.times)),
        "poses": poses.reshape(*poses.shape[:2], 12).round(6).tolist(),
        "gaps": film.gaps.round(4).tolist(),
    }


def _tiles(tiles: "Tiles | None", centre: Floats) -> dict[str, Any] | None:
    if tiles is None:
        return None
    place = np.column_stack([tiles.place[:, :3], tiles.place[:, 3] - centre])
    return {"place": place.tolist(), "side": tiles.side, "rows": packed(tiles.rows)}


def _controls(check: Check, members: Members) -> str:
    states = "".join(
        f'<label data-state="{state}"><input type="checkbox" checked> {count:,} {state}</label>'
        for state, count in Counter(gap.state for gap in check.gaps).items()
    )
    hidden = " hidden" * (not members.has_subassemblies)
    return (
        f'<div id="controls">{states}<input id="find" type="search" aria-label="Filter by name" '
        f'placeholder="Filter by name"><label{hidden}><input id="grouped" type="checkbox"> '
        "Group by subassembly</label></div>"
    )
