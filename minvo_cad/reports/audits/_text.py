"""An audit in words, for the terminal and for its page."""

import math
from typing import TYPE_CHECKING

from minvo_cad._support.text import a_few, aligned, one_line, wrapped

if TYPE_CHECKING:
    from minvo_cad.collision import Audit, Audited
    from minvo_cad.enclosures import Bounds

HEADINGS = "Link", "Colliders", "Sticks out (mm)", "at", "They stand off (mm)", "at"


def audit_lines(audit: "Audit") -> list[str]:
    table = aligned([HEADINGS, *map(row_of, audit.links)])
    said = [*sentences(audit), "Bounds are proven. Places are in each link's own frame."]
    return [*table, "", *wrapped(one_line(" ".join(said)))]


def row_of(link: "Audited") -> list[str]:
    name = one_line(link.subject.name)
    if link.fit is None:
        return [name, "none", "", "", "", ""]
    figures = (text for own in (link.fit.escape, link.fit.stray) for text in (span(own), _at(own)))
    return [name, f"{len(link.subject.colliders):,}", *figures]


def span(bounds: "Bounds") -> str:
    """Rounded outward."""
    if not bounds.upper:
        return "0"
    digits = 3 if bounds.upper < 0.1 else 2
    lower, upper = math.floor(bounds.lower * 10**digits), math.ceil(bounds.upper * 10**digits)
    return f"{lower / 10**digits:.{digits}f} to {upper / 10**digits:.{digits}f}"


def _at(bounds: "Bounds") -> str:
    return "" if bounds.place is None else ", ".join(f"{own:z.1f}" for own in bounds.place)


def sentences(audit: "Audit") -> list[str]:
    fits, said = {own.subject.name: own.fit for own in audit.links if own.fit}, []
    out = [name for name, fit in fits.items() if fit.escape.lower]
    if out:
        name = max(out, key=lambda own: fits[own].escape.lower)
        if fits.keys() - {name}:
            said.append(f"Links that stick out of their colliders: {len(out)} of {len(fits)}.")
        said.append(f"The worst escape is {span(fits[name].escape)} mm, from {name}.")
    elif fits and (most := max(own.escape.upper for own in fits.values())):
        said.append(f"No escape is found, and none is over {math.ceil(1000 * most) / 1000:g} mm.")
    elif fits:
        said.append("Nothing sticks out of its colliders.")
    if fits:
        name = max(fits, key=lambda own: fits[own].stray.upper)
        said.append(f"The worst stray is {span(fits[name].stray)} mm, from {name}.")
    if audit.bare:
        said.append(f"With no collider: {a_few(audit.bare)}.")
    if audit.require is not None and not audit.failure:
        said.append(f"Passed: no escape is over {audit.require:g} mm.")
    return said
