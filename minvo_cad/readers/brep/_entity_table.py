"""The entities of one sort in each distinct shape, and what went wrong with each."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from minvo_cad._support.arrays import Floats, lengths, row_max
from minvo_cad._support.errors import TooLarge
from minvo_cad._support.limits import CELLS
from minvo_cad._support.rounding import LARGEST_COORDINATE
from minvo_cad.pieces import Batch, Curves, Entities, Patches, Source, in_place, regroup
from minvo_cad.readers._model import Kind, Problem
from minvo_cad.readers._occ import Unusable, is_failure, placement

_IN_PLACE = np.eye(3, 4)


class EntityTable:
    """Rows are entered shape by shape. A shape that is placed many times is converted once."""

    def __init__(self, word: str) -> None:
        self.word = word
        self.shape: list[int] = []
        self.number: list[int] = []
        self.kind: list[str] = []
        self.face_number: list[int] = []
        self.solids: list[tuple[int, int]] = []  # a row, and a solid of its shape that has it
        self.approximated: set[int] = set()
        self._locations: dict[int, Floats] = {}
        self._notes: dict[int, list[tuple[Kind, str]]] = {}

    def __len__(self) -> int:
        return len(self.shape)

    def enter(self, shape: int, number: int) -> int:
        self.shape.append(shape)
        self.number.append(number)
        self.kind.append("unknown")
        return len(self.shape) - 1

    def locate(self, row: int, location: Any) -> None:
        if not location.IsIdentity():
            self._locations[row] = placement(location)

    def note(self, row: int, kind: Kind, message: str) -> None:
        self._notes.setdefault(row, []).append((kind, message))

    def lost(self, row: int) -> bool:
        return any(kind == "lost" for kind, _ in self._notes.get(row, ()))

    def attempt(self, row: int, convert: Callable[..., str], *arguments: Any) -> None:
        """Call convert(row, *arguments) for the row's kind. If it fails, the entity is lost."""
        try:
            self.kind[row] = convert(row, *arguments)
        except Unusable as error:
            self.note(row, "lost", str(error))
        except Exception as error:
            if not is_failure(error):
                raise
            self.note(row, "lost", f"OpenCASCADE failed on it ({type(error).__name__})")

    def settle(self, batches: Iterable[Batch]) -> list[Batch]:
        """The rows' pieces where their shapes have them. A row that lacks any is noted as lost."""
        worst, broken = np.full(len(self), -1.0), np.zeros(len(self), bool)
        with np.errstate(all="ignore"):  # damaged numbers are caught just below
            found = self._located(regroup(batches))
            for batch in found:
                size = row_max(lengths(batch.points)) + batch.error
                broken[batch.owner[~(size < LARGEST_COORDINATE)]] = True
                np.fmax.at(worst, batch.owner, batch.error)
        for row in np.flatnonzero(broken | (worst < 0)).tolist():
            if not self.lost(row):
                self.note(row, "lost", "its geometry is not finite over its range")
        for row in self.approximated:
            if not self.lost(row):
                self.note(row, "approximated", f"its margin holds an error of {worst[row]:.2g}")
        return regroup(batch[~broken[batch.owner]] for batch in found) if broken.any() else found

    def _located(self, batches: list[Batch]) -> list[Batch]:
        if not self._locations:
            return batches
        maps = np.tile(_IN_PLACE, (len(self), 1, 1))
        for row, location in self._locations.items():
            maps[row] = location
        return [in_place(batch, maps[batch.owner]) for batch in batches]

    def unplaced(self) -> Entities:
        """The rows themselves, each in the shape that has it."""
        shape, number = np.array(self.shape, np.int64), np.array(self.number, np.int64)
        names = ("",) * (shape.max(initial=0) + 1)
        solids = np.array(self.solids, np.int64).reshape(-1, 2)
        face = np.array(self.face_number, np.int64) if self.face_number else None
        kind, rows = np.array(self.kind, np.str_), np.arange(len(self))
        return Entities(self.word, names, shape, number, kind, rows, face, solids)

    def problems(self, source: Source, own: Curves | Patches) -> list[Problem]:
        """The notes, for each copy of their rows. Too many copies are refused."""
        copies = np.bincount(source.shape)[own.entities.part]
        if max(copies.sum(), copies[own.entity].sum()) > CELLS.most:
            raise TooLarge(f"its {self.word}s would pass {CELLS}")
        if not self._notes:
            return []
        entities = source.entities_of(own.entities)
        return [
            Problem(kind, entities.name(entity), message)
            for entity in np.flatnonzero(np.isin(entities.original, list(self._notes))).tolist()
            for kind, message in self._notes[entities.original[entity]]
        ]
