"""Some triangles as one body: what they close round, and what they are judged to."""

from dataclasses import replace

import numpy as np

from minvo_cad._support.arrays import Floats, Ints, Mask, sums
from minvo_cad._support.graphs import components
from minvo_cad.meshes._cavities import cavities
from minvo_cad.meshes._joins import Joins, joins_of
from minvo_cad.meshes._judgement import Judgement, judged
from minvo_cad.meshes._lids import cones_over
from minvo_cad.meshes._sheets import Sheets, closed_weights, rim_of, sheets_of
from minvo_cad.meshes._sights import Sights
from minvo_cad.meshes._winding import field_of, oriented, winding_at
from minvo_cad.pieces import OPEN_MESH, Body, Meshed

# A sheet plainly faces one way if, by area, this share more of it does so than the other.
_PLAIN = 0.4

# A sheet has no inside of its own if over this share of what is judged to be so is in no lid.
_SHARED = 1 / 8


def body_of(corners: Floats, bare: Body) -> Body:
    """`corners` (count, 3, 3) are the pieces of the faces of a body, in their order."""
    joins = joins_of(corners)
    sheets = sheets_of(joins)
    sights = Sights(corners, sheets.sheet, sheets.flip)
    weights, stored = closed_weights(sheets), _stored(sheets, sights, joins)
    volume = _volumes(sheets, sights)
    facing = np.sign(volume).astype(np.int64)

    # The rest of a surface that is partly open helps to tell that part's inside.
    is_partly_open = np.isin(sheets.surface, sheets.surface[sheets.has_rim & (weights == 0)])
    is_open, judgement = is_partly_open & sheets.has_rim, None
    if is_open.any():
        judgement = judged(sheets, sights, is_open, stored)
    leaning = judgement.leaning if judgement else 0 * facing
    if (is_joined := sheets.has_rim & (weights != 0)).any():
        facing = np.where(is_joined, _outer_sides(sights, is_joined, weights), facing)
    facing = np.where(leaning != 0, leaning, facing * (weights != 0))
    for sheet, weight in cavities(sheets, sights, volume, stored, weights).items():
        if weight or leaning.any():
            weights[sheet], facing[sheet] = weight, -facing[sheet]
            leaning[sheet] = 0 if weight else facing[sheet]

    rim, hole = _holes(sheets, joins, leaning, is_shared := np.zeros(len(weights), bool))
    if judgement and len(rim):
        is_shared = _share_an_inside(sheets, sights, judgement, rim, hole)
        rim, hole = _holes(sheets, joins, leaning, is_shared)
    mesh = Meshed(
        weight=weights[sheets.sheet] * sheets.flip,
        leaning=leaning[sheets.sheet] * sheets.flip,
        facing=facing[sheets.sheet] * sheets.flip,
        surface=_connected(sheets, joins),
        is_copy=joins.is_copy,
        is_loose=((weights == 0) & (leaning == 0))[sheets.sheet] & (sheets.flip != 0),
        rim=rim,
        hole=hole,
        lids=cones_over(*_holes(sheets, joins, facing, is_shared)),
        gap=joins.gap,
    )
    is_solid, is_judged = bool(weights.any() or leaning.any()), bool(leaning.any())
    return replace(
        bare,
        sense=np.ones_like(bare.faces),
        is_solid=is_solid,
        closed=is_solid and not is_judged,
        fault=OPEN_MESH if is_judged else None,
        mesh=mesh,
    )


def _holes(sheets: Sheets, joins: Joins, times: Ints, is_shared: Mask) -> tuple[Floats, Ints]:
    """The rim of a sum of sheets, and each side's hole. Sheets that share an inside have one."""
    rim, owner = rim_of(sheets, joins, times)
    hole = components(rim[:, 0], rim[:, 1], len(joins.points))[rim[:, 0]]
    hole[np.isin(hole, hole[is_shared[owner]])] = -1
    return joins.points[rim], np.unique(hole, return_inverse=True)[1]


def _stored(sheets: Sheets, sights: Sights, joins: Joins) -> Ints:
    """For each sheet: 1 if the file plainly has it as it is, -1 if turned over, and else 0."""
    lead = sheets.total(sights.areas * sheets.flip * np.sign(joins.stored))
    return np.sign(lead).astype(np.int64) * (np.abs(lead) > _PLAIN * sheets.total(sights.areas))


def _volumes(sheets: Sheets, sights: Sights) -> Floats:
    """Signed, and only of use for a sheet with no rim."""
    origin = np.empty((len(sheets.surface), 3))
    origin[sheets.sheet] = sights.corners[:, 0]
    steps = sights.corners[:, 0] - origin[sheets.sheet]
    return sheets.total(np.einsum("nk,nk->n", steps, sights.vectors)) / 3


def _outer_sides(sights: Sights, is_joined: Mask, weights: Ints) -> Ints:
    """For sheets that close only together. A wall between two rooms has none."""
    spots = sights.spots_on(is_joined)
    front, back = (sights.around(spots, weights * is_joined)[0] != 0).astype(np.int64)
    return np.sign(sums(spots.sheet, back - front, len(weights))).astype(np.int64)


def _share_an_inside(
    sheets: Sheets, sights: Sights, judgement: Judgement, rim: Floats, hole: Ints
) -> Mask:
    """The sheets that enclose something only together, as the boards of a crate do."""
    triangles = oriented(sights.corners, judgement.leaning[sheets.sheet] * sheets.flip)
    lidded = field_of(np.concatenate([triangles, cones_over(rim, hole)]))
    is_missed = np.abs(winding_at(lidded, judgement.inner)) < 1 / 2
    surface, count = sheets.surface[judgement.inner_sheet], len(sheets.surface)
    missed, inner = sums(surface, is_missed, count), np.bincount(surface, minlength=count)
    return (missed > _SHARED * inner)[sheets.surface]


def _connected(sheets: Sheets, joins: Joins) -> Ints:
    """For each triangle, a number that those share which hang together by their corners."""
    sheet, count = sheets.sheet, len(sheets.surface)
    holder = np.empty(len(joins.points), np.int64)
    holder[joins.vertex] = sheet[:, None]
    return components(sheet.repeat(3), holder[joins.vertex].ravel(), count)[sheet]
