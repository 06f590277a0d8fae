"""The command's entry point, where every error becomes one line and an exit status."""

import io
import logging
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Annotated

import typer

from minvo_cad._support.errors import ArgumentError, MinvoCadError, TooManyCells
from minvo_cad._support.stopping import INTERRUPTED, SIGNALLED
from minvo_cad._support.version import __version__
from minvo_cad.cli._ahead import compiling_ahead
from minvo_cad.cli._analyze import analyze
from minvo_cad.cli._audit import audit
from minvo_cad.cli._clearance import clearance
from minvo_cad.cli._collision import collision
from minvo_cad.cli._compile import compile_kernels
from minvo_cad.cli._export import export
from minvo_cad.cli._parts import parts
from minvo_cad.cli._rehearsals import contacts, points
from minvo_cad.cli._repeats import Command
from minvo_cad.cli._reproduce import reproduce
from minvo_cad.cli._shared import UNUSABLE, WRONG_USAGE, tell
from minvo_cad.cli._study import study

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_clearance = compiling_ahead(points, contacts)(clearance)
for _function in (analyze, parts, export, collision, audit, _clearance, study, reproduce):
    app.command(cls=Command)(_function)
app.command("compile", cls=Command)(compile_kernels)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"minvo-cad {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Convex cells that are guaranteed to contain a CAD model or a mesh.

    Exit status: 0 done; 1 the input can't be used, and nothing was written; 2 wrong usage; 3
    written, but named geometry or a named file is missing from it; 4 what --require asks for is not
    proven.
    """


class _Notes(logging.Handler):
    """Each is told once, though every worker may send it."""

    def __init__(self) -> None:
        super().__init__()
        self._told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._told:
            self._told.add(note)
            tell(f"note: {note}")


@contextmanager
def _telling_the_user() -> Iterator[None]:
    """Notes and warnings become lines. A program that calls `main` gets its own settings back."""
    log = logging.getLogger("minvo_cad")
    with ExitStack() as undo:
        if isinstance(sys.stdout, io.TextIOWrapper):  # names may hold letters that it lacks
            undo.callback(_restore_errors, sys.stdout, sys.stdout.errors)
            sys.stdout.reconfigure(errors="backslashreplace")
        undo.callback(setattr, sys, "excepthook", sys.excepthook)  # which typer replaces
        undo.callback(log.setLevel, log.level)
        undo.callback(setattr, log, "handlers", log.handlers)
        log.setLevel(logging.INFO)
        log.handlers = [_Notes()]
        undo.enter_context(warnings.catch_warnings())
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        yield


def _restore_errors(stream: io.TextIOWrapper, errors: str | None) -> None:
    with suppress(OSError):  # this flushes, and a pipe's reader may have left
        stream.reconfigure(errors=errors)


def main(arguments: Sequence[str] | None = None) -> int:
    given = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with _telling_the_user():
            status = app(given or ["--help"], prog_name="minvo-cad", standalone_mode=False)
    except MinvoCadError as error:
        tell(f"error: {error}")
        # Whether a tolerance or a limit can be met depends on the input.
        usage = isinstance(error, ArgumentError) and not isinstance(error, TooManyCells)
        return WRONG_USAGE if usage else UNUSABLE
    except MemoryError:
        tell("error: out of memory")
        return UNUSABLE
    except Exception as error:
        # Typer does not export the base of its usage errors, which has moved between its releases.
        if not hasattr(error, "format_message"):
            raise
        tell(f"error: {error.format_message()}")
        return WRONG_USAGE
    if status == SIGNALLED + signal.SIGINT:
        tell(INTERRUPTED)
    return int(status or 0) if given else WRONG_USAGE
