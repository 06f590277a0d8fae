"""Each part's true mass, centre and inertia, in its own frame."""

import warnings
from collections import defaultdict

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.text import a_few
from minvo_cad.cells import Cells
from minvo_cad.collision._options import Options
from minvo_cad.masses import Mass, masses_of
from minvo_cad.pieces import Solids
from minvo_cad.robots import MASSLESS, METRES, WATER, Inertial, combined, of_box, seen_from

# In kg/m^3. Every density in g/cm^3 is below it.
_LIGHTEST = 25

_BOXED = "the mass of {} is its box's, since it has no volume that can be told"
_WEIGHTLESS = "no mass is counted for {}, since they close round nothing"


def inertials(
    solids: Solids, cells: Cells | None, frames: dict[int, Floats], options: Options
) -> dict[int, Inertial]:
    """For each part that has a frame. With a total mass, the density is what gives that."""
    density, total = float(options.density or WATER), options.mass
    if total == 0:
        return dict.fromkeys(frames, MASSLESS)
    if density < _LIGHTEST:
        warnings.warn(
            f"a density of {density:g} kg/m^3 is less than foam's: aluminium's is 2700",
            stacklevel=6,
        )
    entities, source, masses = solids.entities, solids.faces.source, masses_of(solids)
    found, notes = {}, defaultdict[str, list[str]](list)
    product = source.tree.product if source else np.zeros(1, np.int64)
    has_lumps = np.array([bool(lumps) for lumps in masses])[entities.original]
    weighed = set(product[entities.part[has_lumps]].tolist())
    for part, pose in frames.items():
        rows = range(*np.searchsorted(entities.part, [part, part + 1]))
        place = np.eye(3, 4) if source is None else source.placements[part]
        place = seen_from(pose, place)
        own = []
        for row in rows:
            lumps = masses[entities.original[row]]
            own += [_placed(mass, place, density) for mass in lumps]
            if lumps:
                doubts = {mass.doubt for mass in lumps if mass.doubt}
                said = [f"the mass of {{}} is an estimate, since it {doubt}" for doubt in doubts]
            elif entities.kind[row] == "shell" and (own or product[part] in weighed):
                said = [_WEIGHTLESS]
            else:
                points = (_points_of(solids, cells, row) - pose[:, 3]) @ pose[:, :3]
                own.append(of_box(METRES * points, density))
                said = [_BOXED]
            for note in said:
                notes[note].append(solids.name(row))
        found[part] = combined(own)
    for note, names in notes.items():
        warnings.warn(note.format(a_few(names)), stacklevel=6)
    factor = 1.0 if total is None else float(total) / sum(own.mass for own in found.values())
    return {part: own.times(factor) for part, own in found.items()}


def _points_of(solids: Solids, cells: Cells | None, row: int) -> Floats:
    """The corners of an entity's cells; or if it has none of its own, of the hulls of its faces."""
    if cells is not None and (own := cells.entity == row).any():
        return cells[own].vertices
    faces, entities = solids.faces, solids.entities
    is_own = faces.entities.part == entities.part[row]
    is_own &= np.isin(faces.entities.original, solids.bodies[entities.original[row]].faces)
    chosen = faces.only(np.flatnonzero(is_own[faces.entity]))
    return np.concatenate([batch.points.reshape(-1, 3) for batch in chosen.batches])


def _placed(mass: Mass, place: Floats, density: float) -> Inertial:
    """Second moments follow any linear map, which an inertia does not."""
    linear, shift = METRES * place[:, :3], METRES * place[:, 3]
    each = density * abs(np.linalg.det(linear))
    moments = each * linear @ mass.moments @ linear.T
    return Inertial(
        each * mass.volume, linear @ mass.centre + shift, np.trace(moments) * np.eye(3) - moments
    )
