"""An assembly's tree: where each part is in it, and which parts a pattern means."""

import difflib
import glob
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np

from minvo_cad._support.arrays import Ints
from minvo_cad._support.errors import ArgumentError
from minvo_cad._support.text import MOST_SHOWN, a_few

Steps = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Outline:
    """For each part, its unique name, and the instances that lead to it from the top assembly.

    The members of one assembly have different steps. A file may store one product in several
    pieces, such as a solid and some loose faces. Each is a part, and they have the same steps.
    """

    names: tuple[str, ...]
    steps: tuple[Steps, ...]

    @classmethod
    def flat(cls, names: tuple[str, ...]) -> "Outline":
        return cls(names, tuple((name,) for name in names))

    @cached_property
    def paths(self) -> tuple[str, ...]:
        return tuple(map("/".join, self.steps))

    @cached_property
    def product(self) -> Ints:
        """For each part, the first one that is a piece of the same placed product."""
        first: dict[Steps, int] = {}
        return np.array([first.setdefault(own, row) for row, own in enumerate(self.steps)])

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in reversed(list(enumerate(self.names)))}

    def only(self, parts: Ints) -> "Outline":
        return Outline(tuple(self.names[i] for i in parts), tuple(self.steps[i] for i in parts))

    def matching(self, pattern: object) -> list[int]:
        """The parts that a pattern means. Every option that takes names asks this.

        One of `names` means that part alone. Anything else is looked for among the names, and as
        a step of the paths or several in a row. `*` stands for any text, and a first `/` for the
        top. If there is no such part, ArgumentError gives the nearest names.
        """
        return list(self.instances(pattern))

    def chosen(self, patterns: Iterable[object]) -> Ints:
        """The parts that any of them means, in order."""
        return np.unique(np.array([row for own in patterns for row in self.matching(own)], int))

    def instances(self, pattern: object) -> dict[int, Steps]:
        """For each part that is `matching`, the outermost instance round it that the pattern is."""
        if not isinstance(pattern, str):
            raise ArgumentError(f"a part's name is a string, not {type(pattern).__name__}")
        if (row := self._rows.get(pattern)) is not None:
            return {row: self.steps[row]}
        wild = glob.escape(pattern).replace("[*]", "*")
        wild, found = f"{'' if pattern.startswith('/') else '*/'}{wild}/*", {}

        def is_in(steps: Steps) -> bool:
            return bool(pattern) and fnmatchcase(f"/{'/'.join(steps)}/", wild)

        for row, steps in enumerate(self.steps):
            # A CadQuery assembly's names are paths too, which start with its own name.
            for path in filter(is_in, (tuple(self.names[row].split("/")), steps)):
                count = next(n for n in range(1, len(path) + 1) if is_in(path[:n]))
                found[row] = steps[: max(0, len(steps) - len(path) + count)]
        if not found:
            near = tuple(map(repr, self._nearest(pattern)))
            raise ArgumentError(f"there is no part {pattern!r}. There is {a_few(near)}")
        return found

    def _nearest(self, pattern: str) -> list[str]:
        """Those that hold it or are spelt much like it, in any case; or else the top members."""
        steps = sorted((k, step) for own in self.steps for k, step in enumerate(own))
        known = {own.casefold(): own for own in (*(step for _, step in steps), *self.names)}
        text = pattern.casefold().strip("*/")
        near = [own for own in known if text and text in own][:MOST_SHOWN]
        near = near or difflib.get_close_matches(text, known, MOST_SHOWN)
        starts = {own[: len(text)]: own for own in reversed(known)}
        near = near or [starts[own] for own in difflib.get_close_matches(text, starts, MOST_SHOWN)]
        return [known[own] for own in near] or list(dict.fromkeys(own[0] for own in self.steps))


def instances_among(trees: Sequence[Outline], pattern: object) -> list[dict[int, Steps]]:
    """Each tree's `instances`. The pattern need be in only one of them."""
    found, errors = [], []
    for tree in trees:
        try:
            found.append(tree.instances(pattern))
        except ArgumentError as error:
            found.append({})
            errors.append(error)
    if not any(found):
        raise errors[0]
    return found
