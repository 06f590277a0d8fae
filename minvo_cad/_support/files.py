"""Writing a file or a folder whole or not at all."""

import os
import re
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import BinaryIO

from minvo_cad._support.errors import WriteError, one_of
from minvo_cad._support.stopping import if_stopped, uninterrupted

# What Finder, Explorer and Dolphin leave in a folder that they have shown.
_LITTER = re.compile(r"\.DS_Store|\._.*|(eh)?Thumbs\.db|desktop\.ini|\.directory", re.IGNORECASE)

# Of the outputs that may go with a result.
_SUFFIXES = {
    "table": (".csv", ".parquet"),
    "report": (".html", ".htm"),
    "plot": (".png", ".svg", ".pdf"),
}

_ACCESS_LIST = "system.posix_acl_access"


@dataclass(frozen=True)
class _Output:
    """A file that is being written, with the folders that belong to it."""

    drafts: ExitStack
    moves: list[tuple[Path, Path]] = field(default_factory=list)


_output: ContextVar[_Output] = ContextVar("output")


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content replaces `path` only if the block ends without an error."""
    with _draft(path) as (draft, target), ExitStack() as drafts:
        drafts.callback(_output.reset, _output.set(output := _Output(drafts)))
        # Windows removes no file that is open.
        with draft.open("r+b") as stream, if_stopped(stream.raw.close):
            _keep_access(target, draft)  # first, so that private content is never open to others
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        _move_all([*output.moves, (draft, target)])


@contextmanager
def whole_folder(path: Path, *signatures: bytes) -> Iterator[Path]:
    """Inside `whole_file`: a folder that replaces `path` when that file is put in its place.

    What it replaces must hold only files that start with a signature, so that none is the user's.
    """
    output = _output.get()
    draft, old = (output.drafts.enter_context(temporary(_draft_beside(path))) for _ in range(2))
    with _writing(path):
        if os.path.lexists(path) and not _is_ours(path, signatures):
            raise WriteError(f"cannot write {path}: it exists, and is not an earlier export's")
        with uninterrupted():
            draft.mkdir()
        yield draft
        if path.exists():
            for file in draft.iterdir():
                _keep_access(path / file.name, file)
            _keep_access(path, draft)
            output.moves.append((path, old))
        output.moves.append((draft, path))


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Or none. The last is the one that cannot be taken back."""
    with uninterrupted():
        try:
            for source, target in moves:
                source.replace(target)
        except BaseException:
            if moves[-1][0].exists():
                for source, target in reversed(moves[:-1]):
                    if not source.exists():
                        target.replace(source)
            raise


@contextmanager
def temporary(path: Path) -> Iterator[Path]:
    """Whatever is at `path` is removed after this block, or if a command is stopped inside it."""
    with if_stopped(partial(_remove, path)):
        try:
            yield path
        finally:
            _remove(path)


@contextmanager
def temporary_folder() -> Iterator[Path]:
    with ExitStack() as stack:
        with uninterrupted():
            folder = stack.enter_context(temporary(Path(tempfile.mkdtemp(prefix="minvo-cad-"))))
        yield folder


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
    for _ in range(2):  # a stopped command may have been making one more file in it
        shutil.rmtree(path, ignore_errors=True)


def _is_ours(folder: Path, signatures: tuple[bytes, ...]) -> bool:
    def signed(path: Path) -> bool:
        with path.open("rb") as stream:
            return stream.read(max(map(len, signatures))).startswith(signatures)

    plain = folder.is_dir() and not folder.is_symlink()
    return plain and all(
        path.is_file() and (_LITTER.fullmatch(path.name) or signed(path))
        for path in folder.iterdir()
    )


def _keep_access(old: Path, new: Path) -> None:
    """Give `new` the owner, group and permissions of what it replaces, as far as is allowed."""
    try:
        status = old.stat()
    except FileNotFoundError:
        return
    if hasattr(os, "chown"):
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(new, owner, group)
    if hasattr(os, "getxattr"):
        with suppress(OSError):
            os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
    with suppress(OSError):  # some disks have no permissions
        new.chmod(stat.S_IMODE(status.st_mode))


def _draft_beside(path: Path) -> Path:
    return path.parent / f".minvo-cad-{secrets.token_hex(6)}.part"


def check_type(what: str, path: Path) -> None:
    """Of a table, a report or a plot."""
    one_of(f"{what} type", path.suffix.lower(), _SUFFIXES[what])


def check_writable(path: Path) -> None:
    """Raise now if `whole_file(path)` would, so that no work is wasted."""
    with _draft(path):
        pass


@contextmanager
def _draft(path: Path) -> Iterator[tuple[Path, Path]]:
    """A new empty file beside the real target of `path`, and that target."""
    target = Path(os.path.realpath(path))
    with _writing(path), temporary(_draft_beside(target)) as draft:
        if target.exists() and not target.is_file():
            raise WriteError(f"cannot write {path}: it exists and is not a file")
        with uninterrupted():
            draft.touch(exist_ok=False)
        yield draft, target


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror or error}") from error
