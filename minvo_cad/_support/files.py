"""Writing a file or a folder whole or not at all."""

import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from minvo_cad._support.errors import WriteError

# What Finder, Explorer and Dolphin leave in a folder that they have shown.
_LITTER = re.compile(r"\.DS_Store|\._.*|(eh)?Thumbs\.db|desktop\.ini|\.directory", re.IGNORECASE)

_ACCESS_LIST = "system.posix_acl_access"


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content replaces `path` only if the block ends without an error."""
    with _draft(path) as (draft, target):
        with draft.open("wb") as stream:
            _keep_access(target, draft)  # first, so that private content is never open to others
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)


@contextmanager
def whole_folder(path: Path, signature: bytes) -> Iterator[Path]:
    """A folder that replaces `path` only if the block ends without an error.

    What it replaces must hold only files that start with `signature`, so that none is the user's.
    """
    draft, old = _draft_beside(path), _draft_beside(path)
    try:
        if os.path.lexists(path) and not _is_ours(path, signature):
            raise WriteError(f"cannot write {path}: it exists, and is not an earlier export's")
        draft.mkdir()
        yield draft
        if path.exists():
            for file in draft.iterdir():
                _keep_access(path / file.name, file)
            _keep_access(path, draft)
            path.rename(old)
        draft.rename(path)
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        if old.exists() and not path.exists():
            old.rename(path)
        for leftover in (draft, old):
            shutil.rmtree(leftover, ignore_errors=True)


def _is_ours(folder: Path, signature: bytes) -> bool:
    def signed(path: Path) -> bool:
        with path.open("rb") as stream:
            return stream.read(len(signature)) == signature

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


def check_writable(path: Path) -> None:
    """Raise now if `whole_file(path)` would, so that no work is wasted."""
    with _draft(path):
        pass


@contextmanager
def _draft(path: Path) -> Iterator[tuple[Path, Path]]:
    """A new empty file beside the real target of `path`, and that target."""
    target = Path(os.path.realpath(path))
    draft = _draft_beside(target)
    try:
        if target.exists() and not target.is_file():
            raise WriteError(f"cannot write {path}: it exists and is not a file")
        draft.touch(exist_ok=False)
        yield draft, target
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            draft.unlink()
