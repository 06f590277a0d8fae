"""Progress on standard error, which is shown only on a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    ProgressColumn,
    SpinnerColumn,
    Task,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)
from rich.text import Text

from minvo_cad._support.progress import showing
from minvo_cad._support.text import one_line

# Files differ a thousandfold in time, so the rate is taken over several minutes.
_RATE_SECONDS = 300


class _Rate(ProgressColumn):
    def render(self, task: Task) -> Text:
        return Text(f"{60 * task.speed:,.0f}/min" if task.speed else "")


class Bar:
    def __init__(self, display: Progress, what: str, total: int) -> None:
        self._display, self._total, self._found = display, total, 0
        self._task = display.add_task(what, total=total)

    def found(self) -> None:
        """One more item has turned up. The total grows if it was too low."""
        self._found += 1
        self._set_total(max(self._total, self._found))

    def skip(self) -> None:
        """An item needs no work, so it should not count toward the rate."""
        self._found -= 1
        self._set_total(self._total - 1)

    def advance(self) -> None:
        self._display.advance(self._task)

    def _set_total(self, total: int) -> None:
        if total != self._total:
            self._total = self._display.tasks[0].total = total  # `update` would forget the rate


@contextmanager
def progress(what: str, total: int) -> Iterator[Bar]:
    console = Console(stderr=True)
    columns = BarColumn(), MofNCompleteColumn(), TextColumn(what), _Rate(), TimeRemainingColumn()
    display = Progress(
        *columns,
        TextColumn("left"),
        console=console,
        transient=True,
        speed_estimate_period=_RATE_SECONDS,
    )
    with display if console.is_terminal else nullcontext():
        yield Bar(display, what, total)


@contextmanager
def spinner(what: str) -> Iterator[None]:
    """For one step, whose length is not known."""
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as display:
        task = display.add_task(what, total=None)

        def show(text: str) -> None:
            display.update(task, description=one_line(f"{what}: {text}" if text else what))

        with showing(show):
            yield
