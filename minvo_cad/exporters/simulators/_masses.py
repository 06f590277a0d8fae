"""Each part's true mass, centre and inertia, in its own frame."""

import warnings
from collections import defaultdict

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.text import a_few
from minvo_cad.cells import Cells
from minvo_cad.exporters._sharing import Sharing
from minvo_cad.exporters.simulators._bodies import of_box
from minvo_cad.exporters.simulators._scene import METRES, Inertial, combined
from minvo_cad.masses import Mass, masses_of
from minvo_cad.pieces import Solids

_BOXED = "the mass of {} is its box's, since it has no volume that can be told"
_WEIGHTLESS = "no mass is counted for {}, since they close round nothing"


def inertials(
    solids: Solids, cells: Cells, sharing: Sharing, density: float, total: float | None
) -> list[Inertial]:
    """One for each of the sharing's parts. With a `total` mass, the density is what gives that."""
    entities, source, masses = solids.entities, solids.faces.source, masses_of(solids)
    found, notes = [], defaultdict[str, list[str]](list)
    for part, pose in zip(sharing.part.tolist(), sharing.poses, strict=True):
        rows = range(*np.searchsorted(entities.part, [part, part + 1]))
        place = np.eye(3, 4) if source is None else source.placements[part]
        place = pose[:, :3].T @ (place - pose * [0, 0, 0, 1])
        own = []
        for row in rows:
            lumps = masses[entities.original[row]]
            own += [_placed(mass, place, density) for mass in lumps]
            if lumps:
                doubts = {mass.doubt for mass in lumps if mass.doubt}
                said = [f"the mass of {{}} is an estimate, since it {doubt}" for doubt in doubts]
            elif own and entities.kind[row] == "shell":  # which comes after its part's solids
                said = [_WEIGHTLESS]
            else:
                points = (cells[cells.entity == row].vertices - pose[:, 3]) @ pose[:, :3]
                own.append(of_box(points, density))
                said = [_BOXED]
            for note in said:
                notes[note].append(solids.name(row))
        found.append(combined(own))
    for note, names in notes.items():
        warnings.warn(note.format(a_few(names)), stacklevel=4)
    factor = 1.0 if total is None else total / sum(own.mass for own in found)
    return [Inertial(float(factor * own.mass), own.centre, factor * own.inertia) for own in found]


def _placed(mass: Mass, place: Floats, density: float) -> Inertial:
    """Second moments follow any linear map, which an inertia does not."""
    linear, shift = METRES * place[:, :3], METRES * place[:, 3]
    each = density * abs(np.linalg.det(linear))
    moments = each * linear @ mass.moments @ linear.T
    return Inertial(
        each * mass.volume, linear @ mass.centre + shift, np.trace(moments) * np.eye(3) - moments
    )
