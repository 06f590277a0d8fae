"""The page of `clearance --report`: its text, and the data from which gaps.js draws."""

from pathlib import Path

import numpy as np

from minvo_cad.readers import Model
from minvo_cad.reports._page import settings_line, table, tag, write_page
from minvo_cad.reports._view import packed, scripts
from minvo_cad.reports.gaps._text import HEADINGS, Check

_SETTINGS = "within", "require", "tolerance", "depth"

_WORDS = (
    "Distances are in millimetres, and the true one is proven to be between the two bounds. Parts "
    "that are apart have no point in common. Those that are overlapping have a point that is "
    "in both. Those that are touching are within the tolerance, no solid of one is all in the "
    "other, and bending one's surface by at most the depth, without tearing it, would part them. "
    "The picture is a mesh, and proves nothing."
)


def write_gap_page(path: Path, name: str, models: list[Model], check: Check) -> None:
    gaps = check.gaps
    meshes = [
        model.source.shapes.mesh(part) for model in models for part in range(len(model.parts))
    ]
    every = np.concatenate([*(own for own, _ in meshes), *(gap.points for gap in gaps)])
    centre = (every.min(axis=0) + every.max(axis=0)) / 2 if len(every) else np.zeros(3)
    firsts = {own: row for row, own in enumerate(models[0].parts)}
    seconds = {
        own: len(meshes) - len(models[-1].parts) + row for row, own in enumerate(models[-1].parts)
    }
    data = {
        "parts": [
            {"points": packed(points - centre), "corners": packed(corners, "<u4")}
            for points, corners in meshes
        ],
        "pairs": [
            {
                "parts": [firsts[gap.parts[0]], seconds[gap.parts[1]]],
                "points": (gap.points - centre).tolist(),
            }
            for gap in gaps
        ],
    }
    lost = "Some geometry was lost in reading, and is not measured."
    body = [
        settings_line({key: getattr(check, key) for key in _SETTINGS}),
        *([] if check.complete else [tag("p", lost, "alarm")]),
        *([tag("p", check.verdict, "alarm" if check.failure else "")] if check.verdict else []),
        tag("p", " ".join(check.sentences())),
        '<div id="view"></div><p id="caption" class=note></p><div id="pairs">',
        table(HEADINGS, check.rows(), "words"),
        f"</div>{tag('p', _WORDS, 'note')}",
        *scripts(data, "gaps/gaps.js"),
    ]
    write_page(path, name, body)
