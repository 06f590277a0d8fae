"""What `clearance` found, and whether that passes."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from minvo_cad._support.text import counted, one_line

if TYPE_CHECKING:
    from minvo_cad.distances import Gap, Survey

_UNSAFE = "overlapping", "undecided"


@dataclass(frozen=True, eq=False)
class Check:
    survey: "Survey"
    within: float
    require: float | None
    tolerance: float
    depth: float
    complete: bool
    when: Callable[[float], str] | None = None  # in a motion: words for a time

    @cached_property
    def gaps(self) -> list["Gap"]:
        return self.survey.gaps

    @cached_property
    def failure(self) -> str | None:
        """Why what is required does not hold."""
        if self.require is None:
            return None
        if not self.survey.has_pairs:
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
        if ignored := self.survey.ignored:
            yield f"Ignored: {counted(ignored, 'pair')} that may be within {self.within:g} mm."
        if self.gaps:
            pairs = counted(len(self.gaps), f"{self._other}pair")
            yield f"{pairs} within {self.within:g} mm: {tally(self.gaps)}."
        elif self.survey.has_pairs:
            yield f"All {self._other}pairs are proven to be over {self.within:g} mm apart."
        else:
            yield "There is no pair of parts to measure."
        if self.when and (clashes := [g.time or 0.0 for g in self.gaps if g.state in _UNSAFE]):
            yield f"The motion is proven free until {one_line(self.when(min(clashes)))}."
        if any(gap.state == "touching" for gap in self.gaps):
            yield f"Parts that touch go no more than {self.depth:g} mm into each other."

    @property
    def _other(self) -> str:
        return "other " * bool(self.survey.ignored)


def tally(gaps: list["Gap"]) -> str:
    states = Counter(gap.state for gap in gaps)
    return ", ".join(f"{count:,} {state}" for state, count in states.items())
