"""What an experiment is given, and what it hands back."""

from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from minvo_cad.paper._curve_file import CurveFile

_ROUNDING = Decimal("1e-12")


@dataclass(frozen=True)
class Options:
    seed: int = 0
    long: bool = False
    curve: CurveFile | None = None
    models: Path | None = None


@dataclass(frozen=True)
class Row:
    """A value of ours beside the paper's."""

    quantity: str
    paper: str  # as printed: a number, a limit such as "<0.01", a word, or nothing
    ours: float | bool | str
    why: str = ""  # shown only where the two differ
    note: str = ""
    timed: bool = False  # so that it depends on the machine, and is not expected to agree
    detail: bool = False  # for the file, and not the terminal

    @property
    def text(self) -> str:
        if isinstance(self.ours, bool):
            return "yes" if self.ours else "no"
        return self.ours if isinstance(self.ours, str) else f"{self.ours:.7g}"

    @property
    def verdict(self) -> str:
        """Whether ours rounds to the paper's digits, or keeps to its limit.

        >>> [Row("", paper, 2.3602).verdict for paper in ("2.360", "2.4", "2.361", "<3", "")]
        ['same', 'same', 'differs', 'same', '']
        """
        if not self.paper:
            return ""
        try:
            printed, ours = Decimal(self.paper.removeprefix("<")), Decimal(self.ours)
        except InvalidOperation:
            same = self.paper == self.text
        else:
            half_digit = Decimal("0.5").scaleb(int(printed.as_tuple().exponent))
            half_digit = half_digit if printed else _ROUNDING  # a printed zero is exact
            same = ours < printed if self.paper[0] == "<" else abs(ours - printed) <= half_digit
        return "same" if same else "differs"

    @property
    def remark(self) -> str:
        return "; ".join(filter(None, [self.note, self.why * (self.verdict == "differs")]))


@dataclass(frozen=True)
class Result:
    rows: list[Row]
    figure: Any
    more_figures: dict[str, Any] = field(default_factory=dict)  # by the ending of their names
