"""Each solid's volume, centre and second moments, and whether they can be trusted."""

from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, lengths
from minvo_cad.masses._caps import caps_of, rim_of
from minvo_cad.masses._fluxes import Fluxes, of_faces
from minvo_cad.masses._triangles import integrals_of
from minvo_cad.pieces import Batch, Body, Fill, Originals, Solids

# The share of a mass that it may be off by with no warning.
_ACCURACY = 1e-4

# Over the cone from the origin to an element of surface, the mean of a term of degree k is
# 3 / (3 + k) of its value on that element, and the cone's volume is a third of x . n.
_OF_A_CONE = 1 / (3 + np.add.outer([0, 1, 1, 1], [0, 1, 1, 1]))

# Of its area times its reach: a smaller volume than this is what the integral leaves of none.
_NO_VOLUME = 1e-7

# A shell that is in no solid is weighed if it has this many faces, and its holes are at most this
# share of its area. That leaves out sheets, and the two half cylinders that mark a thread.
_LEAST_FACES, _MOST_OPEN = 3, 1 / 2

_OPEN = "is open, and its holes are capped"


class Mass(NamedTuple):
    """Of a body of density 1, in its part's own frame."""

    volume: float
    centre: Floats
    moments: Floats  # (3, 3): the integral of x times x, from the centre
    doubt: str | None = None  # why it is only an estimate, such as "is open"


class _Surface(NamedTuple):
    """Some faces, with their holes capped."""

    origin: Floats
    tensor: Floats  # as in Fluxes
    reach: float
    area: float
    holes: float  # their area
    doubt: float  # a volume


def masses_of(solids: Solids) -> list[list[Mass]]:
    """For each of `solids.bodies`: none if it has no volume, and several if it is loose shells.

    A union has those of its members, so what two of them share counts twice.
    """
    if solids.faces.source is None:
        return [[] for _ in solids.bodies]
    originals = solids.faces.source.originals
    lumps = [
        [(body, lump) for body in whole.each for lump in _lumps(body, originals)]
        for whole in solids.bodies
    ]
    wanted = np.zeros(originals.faces.entity_count, bool)
    for body, lump in chain.from_iterable(lumps):
        wanted[body.faces[lump]] = not body.mesh
    fluxes = cache(lambda: of_faces(originals, wanted))

    def weighed(body: Body, lump: Mask) -> Mass | None:
        return _of_mesh(body, originals) if body.mesh else _weighed(body, lump, fluxes(), originals)

    return [[mass for own in each if (mass := weighed(*own))] for each in lumps]


def _lumps(body: Body, originals: Originals) -> list[Mask]:
    """Which of its faces bound each thing that may have a volume."""
    if body.is_solid:
        return [body.sense != 0]
    meshed = originals.faces.entities.kind[body.faces] == "triangles"
    shells, counts = np.unique(body.shell[~meshed], return_counts=True)
    lumps = [(body.shell == shell) & ~meshed for shell in shells[counts >= _LEAST_FACES]]
    return [*lumps, meshed] if meshed.any() else lumps


def _weighed(body: Body, lump: Mask, fluxes: Fluxes, originals: Originals) -> Mass | None:
    present = fluxes.reach[body.faces] > 0
    faces, sense = body.faces[lump & present], body.sense[lump & present]
    if not fluxes.area[faces].any():
        return None
    lost = not present[lump].all()
    surface = _surface(fluxes, faces, sense)
    if lost or not body.closed:
        meshed = (originals.faces.entities.kind[faces] == "triangles").any()
        rim = rim_of(originals, faces, sense, body.free_sides if meshed else body.free_sides[:0])
        surface = _capped(surface, *rim, body.vertex_gaps.max(initial=0))
    if not body.is_solid and surface.holes > _MOST_OPEN * surface.area:
        return None

    mass = _mass_of(surface.origin, surface.tensor[0] * _OF_A_CONE, surface.area * surface.reach)
    if mass is None:
        return None
    doubts = {
        _OPEN: not body.closed,
        "has lost a face": lost,
        "is not valid": body.fault == "is not valid",
        "has a face whose boundary is unclear": (originals.loops.fill[faces] == Fill.UNCLEAR).any(),
        "has faces that do not fit closely enough": _error(surface) > _ACCURACY * mass.volume,
    }
    return mass._replace(doubt=next((doubt for doubt, found in doubts.items() if found), None))


def _of_mesh(body: Body, originals: Originals) -> Mass | None:
    mass = _mass_of(*integrals_of(body, originals.faces))
    doubt = "has bodies that cross where they are joined" if body.closed else _OPEN
    return mass._replace(doubt=doubt) if mass and body.mesh and len(body.mesh.lids) else mass


def _mass_of(origin: Floats, raw: Floats, scale: float) -> Mass | None:
    """From the integral of (1, x) times (1, x), and its area times its reach."""
    if not (volume := abs(float(raw[0, 0]))) > _NO_VOLUME * scale:
        return None
    centre = raw[0, 1:] / raw[0, 0]
    moments = volume * (raw[1:, 1:] / raw[0, 0] - np.outer(centre, centre))
    if np.linalg.eigvalsh(moments)[0] <= 0:  # as where a solid passes through itself
        return None
    return Mass(volume, origin + centre, moments)


def _surface(fluxes: Fluxes, faces: Ints, sense: Ints) -> _Surface:
    """Its origin turns and moves with the faces, so an estimate is the same in every pose."""
    area = np.abs(fluxes.area[faces])
    origin = np.average(fluxes.origin[faces], axis=0, weights=area)
    reach = (lengths(fluxes.origin[faces] - origin) + fluxes.reach[faces]).max()
    tensor = fluxes.about(faces, sense.astype(float), origin)
    return _Surface(origin, tensor, reach, area.sum(), 0.0, fluxes.doubt[faces].sum())


def _capped(surface: _Surface, rim: list[Batch], turns: Floats, gap: float) -> _Surface:
    if not len(turns):
        return surface
    caps = caps_of(rim, len(turns), gap)
    tensor = surface.tensor + caps.about(np.arange(len(turns)), -turns, surface.origin)
    return surface._replace(tensor=tensor, holes=caps.area.sum())


def _error(surface: _Surface) -> float:
    """About how far off the volume is, by how far the faces are from closing.

    Over a closed surface, the integral of n is zero, and that of n times x is the volume times the
    identity. Nothing in the integration makes either so.
    """
    leak, first = surface.tensor[1:, 0, 0], surface.tensor[1:, 0, 1:]
    uneven = float(np.linalg.norm(first - np.trace(first) / 3 * np.eye(3)))
    return max(float(lengths(leak)) * surface.reach, uneven) + surface.doubt
