"""The page of `audit --report`: its text, and the data from which audit.js draws."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad.reports._page import settings_line, table, tag, write_page
from minvo_cad.reports._view import packed, scripts
from minvo_cad.reports.audits._text import HEADINGS, row_of, sentences, span

if TYPE_CHECKING:
    from minvo_cad.collision import Audit, Audited, Surface

_WORDS = (
    "An escape is how far a point of a link, inside included, is from its colliders. A stray is "
    "how far a point of those is from the link. The greatest of each is proven to be between its "
    "two bounds, and its place is in the link's own frame. It may be hidden inside. The colours "
    "are sampled, and prove nothing."
)

_VIEWS = (
    '<div id="views"><div><h3>The geometry, by how far it sticks out</h3><div id="escape"></div>'
    '</div><div><h3>The colliders, by how far they stand off</h3><div id="stray"></div></div></div>'
    '<p id="caption" class=note></p>'
)


def write_audit_page(
    path: Path, name: str, audit: "Audit", surfaces: list[tuple["Surface", "Surface | None"]]
) -> None:
    every = np.concatenate([own.points for pair in surfaces for own in pair if own])
    centre = (every.min(axis=0) + every.max(axis=0)) / 2
    links = [_link(*own, centre) for own in zip(audit.links, surfaces, strict=True)]
    lost = "Some geometry was lost in reading, and is not judged."
    body = [
        settings_line({"require": audit.require}),
        *([] if audit.complete else [tag("p", lost, "alarm")]),
        *([tag("p", f"Failed, {audit.failure}.", "alarm")] if audit.failure else []),
        tag("p", " ".join(sentences(audit))),
        _VIEWS,
        f'<div id="pairs">{table(list(HEADINGS), map(row_of, audit.links), "words")}</div>',
        tag("p", _WORDS, "note"),
        *scripts({"links": links}, "audits/audit.js"),
    ]
    write_page(path, name, body)


def _link(link: "Audited", pair: tuple["Surface", "Surface | None"], centre: Floats) -> Any:
    data, pose = dict[str, Any](name=link.subject.name), link.subject.pose
    for key, surface in zip(("escape", "stray"), pair, strict=True):
        if surface is None:
            continue
        points, corners = packed(surface.points - centre), packed(surface.triangles, "<u4")
        data[key] = {"points": points, "corners": corners}
        if surface.values is not None:
            bounds = getattr(link.fit, key)
            data[key] |= {"values": packed(surface.values), "top": bounds.upper}
            if bounds.place is not None:
                place = pose[:, :3] @ bounds.place + pose[:, 3] - centre
                data[key] |= {"place": place.tolist(), "text": f"{span(bounds)} mm"}
    return data
