"""Each part's true mass, centre and inertia, in its own frame."""

import warnings

import numpy as np

from minvo_cad.cells import Cells
from minvo_cad.exporters._sharing import Sharing
from minvo_cad.exporters.simulators._bodies import of_box
from minvo_cad.exporters.simulators._scene import METRES, Inertial, combined, in_metres
from minvo_cad.pieces import Mass, Solids


def inertials(
    solids: Solids, cells: Cells, sharing: Sharing, density: float, total: float | None
) -> list[Inertial]:
    """One for each of the sharing's parts. With a `total` mass, the density is what gives that."""
    entities, source, found, guessed = solids.entities, solids.faces.source, [], []
    for part, pose in zip(sharing.part.tolist(), sharing.poses, strict=True):
        rows = range(*np.searchsorted(entities.part, [part, part + 1]))
        masses = [solids.bodies[entities.original[row]].mass for row in rows]
        place = np.eye(3, 4) if source is None else source.placements[part]
        own = [_placed(mass, place, density) for mass in masses if mass and _is_sound(mass)]
        if not own:
            own = [of_box(cells[np.isin(cells.entity, rows)].vertices, density)]
            guessed.append(solids.name(rows[0]))
        back = np.column_stack([pose[:, :3].T, -pose[:, :3].T @ pose[:, 3]])
        found.append(combined(own).moved(in_metres(back)))
    if guessed:
        more = f" and {len(guessed) - 1} more" * (len(guessed) > 1)
        warnings.warn(
            f"the mass of {guessed[0]}{more} is its box's, since it has no volume", stacklevel=4
        )
    factor = 1.0 if total is None else total / sum(own.mass for own in found)
    return [Inertial(float(factor * own.mass), own.centre, factor * own.inertia) for own in found]


def _is_sound(mass: Mass) -> bool:
    """Simulators refuse an inertia that no body could have."""
    least, middle, most = np.linalg.eigvalsh(mass.inertia)
    return bool(mass.volume > 0 and least > 0 and least + middle >= most)


def _placed(mass: Mass, place: np.ndarray, density: float) -> Inertial:
    """Second moments follow any linear map, which an inertia does not."""
    linear, shift = METRES * place[:, :3], METRES * place[:, 3]
    each = density * abs(np.linalg.det(linear))
    moments = each * linear @ (np.trace(mass.inertia) / 2 * np.eye(3) - mass.inertia) @ linear.T
    return Inertial(
        each * mass.volume, linear @ mass.centre + shift, np.trace(moments) * np.eye(3) - moments
    )
