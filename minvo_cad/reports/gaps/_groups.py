"""Pairs of parts by the subassemblies that they are in, and the options that would hide them."""

import re
import shlex
from collections import Counter, defaultdict
from typing import TYPE_CHECKING, NamedTuple

from minvo_cad._support.text import one_line

if TYPE_CHECKING:
    from minvo_cad.distances import Gap
    from minvo_cad.pieces import Outline

# What CAD programs put after a product's name, to tell its copies apart.
_COPY = re.compile(r"(?<=[:<.])\d+>?$")


class Group(NamedTuple):
    """Its names are patterns. It has one if its pairs are all inside copies of one subassembly."""

    names: tuple[str, ...]

    @property
    def title(self) -> str:
        return one_line(" and ".join(self.names) if self.names[1:] else f"inside {self.names[0]}")

    @property
    def option(self) -> str:
        text = one_line(":".join(self.names))
        quoted = shlex.quote(text) if set(text) & set('"$`\\!') else f'"{text}"'
        return f"--ignore {quoted}" if self.names[1:] else f"--whole {quoted}"


class Members:
    """A part's top member is the first step of its path that not all the model's parts share."""

    def __init__(self, trees: list["Outline"]) -> None:
        self._tops, self._is_one = [_tops(tree) for tree in trees], len(trees) == 1
        self._paths = [dict(zip(tree.names, tree.paths, strict=True)) for tree in trees]
        sizes = [Counter(own.values()) for own in self._tops]
        self.has_subassemblies = any(max(own.values()) > 1 for own in sizes)
        self._copies = Counter(_COPY.sub("*", top) for top, size in sizes[0].items() if size > 1)

    def group_of(self, gap: "Gap") -> Group:
        one, other = self._tops[0][gap.parts[0]], self._tops[-1][gap.parts[1]]
        if not self._is_one:
            return Group((one, other))
        if one != other:
            return Group(tuple(sorted((one, other))))
        return Group((each if self._copies[each := _COPY.sub("*", one)] > 1 else one,))

    def words_of(self, gap: "Gap") -> list[str]:
        """That a search should find it by."""
        return [*gap.parts, self._paths[0][gap.parts[0]], self._paths[-1][gap.parts[1]]]

    def grouped(self, gaps: list["Gap"]) -> dict[Group, list["Gap"]]:
        """Those with the most overlaps are first."""
        found = defaultdict(list)
        for gap in gaps:
            found[self.group_of(gap)].append(gap)
        return dict(sorted(found.items(), key=lambda item: _weight(item[1]), reverse=True))


def _weight(gaps: list["Gap"]) -> tuple[int, int]:
    return sum(gap.state == "overlapping" for gap in gaps), len(gaps)


def _tops(tree: "Outline") -> dict[str, str]:
    paths, level = tree.steps, 0
    while all(len(steps) > level + 1 and steps[level] == paths[0][level] for steps in paths):
        level += 1
    return {part: steps[level] for part, steps in zip(tree.names, paths, strict=True)}
