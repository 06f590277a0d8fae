"""The door through which colliders are judged."""

import math
import os
import warnings
from numbers import Real
from typing import Any, NamedTuple

from minvo_cad import readers
from minvo_cad._support.compiling import on_threads
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.progress import on_a_terminal, stage
from minvo_cad._support.text import a_few
from minvo_cad.collision.audits._subjects import Subject, links_of, part_in
from minvo_cad.enclosures import Fit, fit_of
from minvo_cad.readers import Model, RobotModel


class Audited(NamedTuple):
    subject: Subject
    fit: Fit | None  # unless it has no collider

    @property
    def row(self) -> dict[str, Any]:
        row = {"name": self.subject.name, "colliders": len(self.subject.colliders)}
        row |= dict.fromkeys(["escape", "stray", "escape_at", "stray_at"])
        for key in ("escape", "stray") if self.fit else ():
            own = getattr(self.fit, key)
            row[key] = [float(own.lower), float(own.upper)]
            row[f"{key}_at"] = None if own.place is None else own.place.tolist()
        return row


class Audit(NamedTuple):
    links: list[Audited]
    require: float | None
    complete: bool

    @property
    def bare(self) -> list[str]:
        return [own.subject.name for own in self.links if not own.fit]

    @property
    def failure(self) -> str | None:
        """Why what is required is not proven."""
        if (most := self.require) is None:
            return None
        escapes = {own.subject.name: own.fit.escape for own in self.links if own.fit}
        reasons = {
            f"out by over {most:g} mm": [name for name, own in escapes.items() if own.lower > most],
            f"not proven to be within {most:g} mm": [
                name for name, own in escapes.items() if own.lower <= most < own.upper
            ],
            "with no collider": self.bare,
        }
        said = [f"{reason}: {a_few(names)}" for reason, names in reasons.items() if names]
        return ". And ".join(said + ["some geometry was lost"] * (not self.complete)) or None


def audit(
    subject: object, hulls: object = None, *, require: float | None = None
) -> list[dict[str, Any]]:
    """How far each link of a robot sticks out of its colliders, and how far they stand off it.

    `subject` is a robot or its file. With `hulls`, it is a part instead, as `read` takes it. Those
    are Cells, meshes, their files, or a list with an array of points for each hull.

    A row has a link's `name` and its count of `colliders`. Its `escape` and `stray` are proven
    bounds [lower, upper] in millimetres, or None if it has no collider. `escape_at` and `stray_at`
    are the places in the link's frame. The bounds on an escape are narrowed until they are on one
    side of `require`, where that can be done.

    >>> import cadquery as cq, trimesh
    >>> (row,) = audit(cq.Workplane().box(10, 10, 10), trimesh.creation.box([8, 10, 16]))
    >>> round(row["escape"][0], 1), round(row["stray"][0], 1)
    (1.0, 3.0)
    """
    if hulls is not None:
        if isinstance(subject, RobotModel) or readers.is_robot(subject):
            raise ArgumentError("a robot is judged by its own colliders, so it takes no hulls")
        subjects = [
            part_in(subject if isinstance(subject, Model) else readers.read(subject), hulls)
        ]
    elif isinstance(subject, RobotModel):
        subjects = links_of(subject)
    elif isinstance(subject, str | os.PathLike) and readers.is_robot(subject):
        subjects = links_of(readers.read_robot(subject))
    else:
        raise ArgumentError("audit takes a robot, or a part and the hulls to judge against it")
    found = audit_links(subjects, require)
    if found.bare:
        warnings.warn(f"with no collider: {a_few(found.bare)}", stacklevel=2)
    return [own.row for own in found.links]


def audit_links(subjects: list[Subject], require: float | None) -> Audit:
    if require is not None and not (isinstance(require, Real) and 0 <= require < math.inf):
        raise ArgumentError(f"require must be a length in mm of at least 0, not {require!r}")
    solids = {own.name: own.model.fused().solids for own in subjects if own.colliders}
    if faceless := [name for name, own in solids.items() if not len(own)]:
        raise ArgumentError(f"there are no faces to judge in {a_few(faceless)}")

    def audited(own: Subject) -> Audited:
        if not own.colliders:
            return Audited(own, None)
        with stage(own.name):
            return Audited(own, fit_of(solids[own.name], own.colliders, own.excess, require))

    with on_a_terminal():
        links = on_threads(audited, subjects)
    notes = {
        "these are open or not valid, so what is inside them is a judgement": [
            name for name, own in solids.items() if own.faults()
        ],
        "these have edges or points that are in no face, and those are not judged": [
            own.name for own in subjects if own.model.source.in_no_face()
        ],
        "the bounds on these could not be brought within 0.1 mm or 2% of each other": [
            own.subject.name for own in links if own.fit and not own.fit.is_close
        ],
    }
    for note, names in notes.items():
        if names:
            warnings.warn(f"{note}: {a_few(names)}", stacklevel=3)
    return Audit(links, require, all(own.model.complete for own in subjects))
