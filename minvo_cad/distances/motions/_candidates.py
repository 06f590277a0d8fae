"""The pairs of parts of two links that may come near, by their boxes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad.distances._parts import Part
from minvo_cad.distances._survey import box_gaps, boxes_of
from minvo_cad.distances.motions._chains import Chain, Links
from minvo_cad.distances.motions._hulls import swept_boxes
from minvo_cad.distances.motions._members import Member

_FEWEST_INTERVALS = 16


class Candidate(NamedTuple):
    lower: float
    rows: tuple[int, int]  # in the outline of all the parts
    one: Part  # whose pose has its chain's rounding
    other: Part
    chain: Chain


def candidates(links: Links, one: Member, other: Member, within: float) -> list[Candidate]:
    """The nearest are first."""
    found, boxes = [], boxes_of(other.parts)
    for row, part in zip(one.rows, one.parts, strict=True):
        chain, rounding = links.chain(part, one.link, other.link)
        part = replace(part, pose=part.pose._replace(rounding=part.pose.rounding + rounding))
        gaps = box_gaps(_boxes(part, chain)[:, None], boxes).min(axis=0)
        for k in np.flatnonzero(gaps <= within).tolist():
            found.append(Candidate(gaps[k], (row, other.rows[k]), part, other.parts[k], chain))
    return sorted(found, key=lambda own: own.lower)


def _boxes(part: Part, chain: Chain) -> Floats:
    """That hold it between them, all the way."""
    spans = len(chain.rates)
    cuts = 2 ** max(0, (_FEWEST_INTERVALS // spans).bit_length() - 1) if len(chain.turns) else 1
    return swept_boxes(part, chain, np.arange(spans * cuts + 1) / cuts)
