"""What was done to a robot."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from minvo_cad.collision._colliders import Fit
from minvo_cad.collision._contacts import Pair


@dataclass(frozen=True)
class Outcome:
    fit: Fit
    left: dict[str, str] = field(default_factory=dict)  # the links left alone, and why
    excluded: list[Pair] = field(default_factory=list)  # since they would start in contact
    mass: float | None = None  # if it was found here

    def notes(self) -> Iterator[str]:
        reasons = defaultdict[str, list[str]](list)
        for name, reason in self.left.items():
            reasons[reason].append(name)
        for reason, names in reasons.items():
            yield f"Left alone, {reason}: {', '.join(names)}"
        if self.excluded:
            yield f"Excluded, since they would start in contact: {listed(self.excluded)}"


def listed(pairs: list[Pair]) -> str:
    return "; ".join(f"{one} and {other}" for one, other in pairs)
