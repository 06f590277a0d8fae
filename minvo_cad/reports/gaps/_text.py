"""What `clearance` found, and whether that passes, in words and rows of text."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from minvo_cad._support.text import counted, one_line, wrapped

if TYPE_CHECKING:
    from minvo_cad.distances import Gap

HEADINGS = ["state", "at least (mm)", "at most (mm)", "between", "and", "near (x, y, z)"]


@dataclass(frozen=True, eq=False)
class Check:
    gaps: list["Gap"]
    within: float
    require: float | None
    tolerance: float
    depth: float
    ignored: int  # of the pairs whose boxes are within reach
    has_pairs: bool  # that are not ignored, however far apart
    complete: bool

    @cached_property
    def failure(self) -> str | None:
        """Why what is required does not hold."""
        if self.require is None:
            return None
        if not self.has_pairs:
            return "there is no pair of parts to check"
        states = Counter(
            gap.state
            for gap in self.gaps
            if gap.lower < self.require or gap.state not in ("apart", "touching")
        )
        reasons = [
            f"{counted(count, 'pair')} {'is' if count == 1 else 'are'} "
            + (f"not proven {self.require:g} mm apart" if state == "apart" else state)
            for state, count in states.items()
        ]
        return ", and ".join(reasons + ["geometry was lost"] * (not self.complete)) or None

    @property
    def verdict(self) -> str | None:
        if self.require is None:
            return None
        if self.failure:
            return f"Failed: {self.failure}."
        if not self.require:
            return f"Passed: no {self._other}pair overlaps."
        return f"Passed: all {self._other}pairs are at least {self.require:g} mm apart."

    def sentences(self) -> Iterator[str]:
        states = Counter(gap.state for gap in self.gaps)
        if self.ignored:
            yield f"Ignored: {counted(self.ignored, 'pair')} that may be within {self.within:g} mm."
        if self.gaps:
            counts = ", ".join(f"{count:,} {state}" for state, count in states.items())
            pairs = counted(len(self.gaps), f"{self._other}pair")
            yield f"{pairs} within {self.within:g} mm: {counts}."
        elif self.has_pairs:
            yield f"All {self._other}pairs are proven to be over {self.within:g} mm apart."
        else:
            yield "There is no pair of parts to measure."
        if states["overlapping"]:
            yield "Overlaps are not measured. With a larger --depth, shallow ones are touching."
        if states["touching"]:
            yield f"Parts that touch go no more than {self.depth:g} mm into each other."

    def rows(self) -> Iterator[list[str]]:
        """Under HEADINGS. Bounds are rounded outward, so that they still hold."""
        digits = max(1, 1 - math.floor(math.log10(self.tolerance)))
        for gap in self.gaps:
            lower, upper = math.floor(gap.lower * 10**digits), math.ceil(gap.upper * 10**digits)
            place = ", ".join(f"{round(value, 2) + 0:g}" for value in gap.points.mean(axis=0))
            bounds = (f"{steps / 10**digits:.{digits}f}" for steps in (lower, upper))
            yield [gap.state, *bounds, *map(one_line, gap.names), f"({place})"]

    @property
    def _other(self) -> str:
        return "other " * bool(self.ignored)


def gap_lines(check: Check, columns: float) -> Iterator[str]:
    for sentence in check.sentences():
        yield from wrapped(sentence)
    if check.gaps:
        yield ""
        yield from _table(list(check.rows()), columns)
    if check.verdict and not check.failure:  # which goes to standard error
        yield from [""] * bool(check.gaps) + [check.verdict]


def _table(rows: list[list[str]], columns: float) -> Iterator[str]:
    """If it would be too wide, each pair's faces go under its figures."""
    widths = [max(map(len, column)) for column in zip(HEADINGS, *rows, strict=True)]
    if sum(widths) + 2 * (len(widths) - 1) <= columns:
        for row in [HEADINGS, *rows]:
            yield "  ".join(map(str.ljust, row, widths)).rstrip()
        return
    for state, lower, upper, one, other, place in rows:
        yield f"{state}, {lower} to {upper} mm, near {place}"
        yield from (f"  {one}", f"  {other}")
