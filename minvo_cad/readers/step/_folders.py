"""Where a STEP file and the files that it refers to come from: a folder, or a zip archive.

Packed files are unpacked in memory, so nothing is ever written.
"""

import gzip
import lzma
import os
import posixpath
import stat
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO
from zipfile import BadZipFile, ZipFile

from minvo_cad._support.errors import Refused, TooLarge
from minvo_cad._support.limits import UNPACKED
from minvo_cad.readers.step._encodings import Decoder
from minvo_cad.readers.step._text import HEAD, check_head, plain_text, string

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"

# STEP text packs to about a tenth. Unless a limit is set, a file that grows far more than that, to
# more than a harmless size, is taken for a bomb.
_MOST_GROWTH, _HARMLESS_MB = 200, 100

# The name that ISO 10303-21 gives the top file of an archive.
_TOP_MEMBER = "iso-10303.p21"

Opener = Callable[[], IO[bytes]]


class Folder:
    """Files are known by their paths within it. `top` is the one that was asked for."""

    def __init__(self, path: Path, decoder: Decoder) -> None:
        self.decoder = decoder
        self._members: dict[str, Opener] = {}
        with _refusing():
            real = path.resolve()
            self._root, self.top = real.parent, real.name
            if _magic(path) == _ZIP:
                self._members = _step_members(path)
                self._packed_size = path.stat().st_size
                self.top = self._top_member()

    @property
    def members(self) -> list[str]:
        """The STEP files of an archive. All are part of the model."""
        return list(self._members)

    def text(self, name: str) -> bytes:
        """A file's STEP text, in its plain form."""
        return plain_text(self._content(name), self.decoder)

    def _content(self, name: str) -> bytes:
        with _refusing():
            if self._members:
                return _unpacked(self._members[name], self._packed_size)
            path = self._root / name
            magic, size = _magic(path), path.stat().st_size
            if magic.startswith(_GZIP):
                return _unpacked(partial(gzip.open, path), size)  # type: ignore[arg-type]
            if magic == _ZIP:
                first, *others = _step_members(path).values()
                if others:
                    raise Refused("it is an archive of several STEP files: unpack it")
                return _unpacked(first, size)
            with path.open("rb") as stream:
                check_head(stream.read(HEAD))
            return path.read_bytes()

    def find(self, written: str, user: str) -> str:
        """The file that `user` means by a path. It may have been written on Windows."""
        name = posixpath.join(posixpath.dirname(user), written.replace("\\", "/"))
        if not self._members and Path(name).is_absolute():
            name = Path(os.path.relpath(os.path.realpath(name), self._root)).as_posix()
        name = posixpath.normpath(name)
        if (PureWindowsPath(written).anchor and PureWindowsPath(name).anchor) or _leaves(name):
            raise Refused("it is outside the top file's folder")
        # Files are often packed after the references to them were written. CadQuery encodes the
        # names of part files as UTF-8 twice.
        twice = name.encode(errors="replace").decode("latin-1")
        for spelling in (name, name + "Z", name + ".gz", twice):
            if found := self._spelt_like(spelling):
                return found
        raise Refused("it is missing")

    def _spelt_like(self, name: str) -> str | None:
        if self._members:
            return _match(name, list(self._members))
        path = self._root
        for step in PurePosixPath(name).parts:
            try:
                entry = _match(step, [child.name for child in path.iterdir()])
            except OSError:
                return None
            if entry is None:
                return None
            path = Path(os.path.realpath(path / entry))
            if not path.is_relative_to(self._root):
                raise Refused("it is a link to outside the top file's folder")
        return path.relative_to(self._root).as_posix()

    def _top_member(self) -> str:
        if len(self._members) == 1:
            return self.members[0]
        if found := _match(_TOP_MEMBER, self.members):
            return found
        tops = set(self._members)
        for name in self._members:
            data = self.text(name).partition(b"ENDSEC")[2]
            if b"DOCUMENT" in data:
                text = string(data.decode("latin-1")).casefold()
                tops -= {t for t in tops - {name} if f"{PurePosixPath(t).name}'".casefold() in text}
        if len(tops) != 1:
            raise Refused(
                f"it holds {len(self._members)} STEP files that are not one assembly: unpack it"
            )
        return tops.pop()


def _leaves(name: str) -> bool:
    return name.partition("/")[0] == ".."


def _match(name: str, names: list[str]) -> str | None:
    """The name itself, or else the only one that differs from it just in case."""
    alike = [name] if name in names else [n for n in names if n.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else None


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except EOFError as error:
        raise Refused("it is cut off") from error
    except (BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError) as error:
        raise Refused(f"it is packed, and damaged or cut off ({error})") from error
    except OSError as error:
        raise Refused(error.strerror or str(error)) from error
    except (RuntimeError, ValueError) as error:  # a password, an unknown packing, or a bad path
        if type(error) not in (RuntimeError, NotImplementedError, ValueError):
            raise
        raise Refused(str(error)) from error


def _magic(path: Path) -> bytes:
    mode = path.stat().st_mode
    if not stat.S_ISREG(mode):  # opening a pipe would wait for ever
        raise Refused("it is a folder" if stat.S_ISDIR(mode) else "it is not a regular file")
    with path.open("rb") as stream:
        return stream.read(len(_ZIP))


def _step_members(path: Path) -> dict[str, Opener]:
    """The members that are STEP by their content or by their name."""
    found: dict[str, Opener] = {}
    archive, total = ZipFile(path), 0
    for entry in archive.infolist():
        name = posixpath.normpath(entry.filename.replace("\\", "/"))
        if entry.is_dir() or PurePosixPath(name).name.startswith("._"):  # macOS's twin of a file
            continue
        is_step = name.lower().endswith((".stp", ".step", ".p21"))
        if not is_step:
            with suppress(Refused), archive.open(entry) as stream:
                check_head(stream.read(HEAD))
                is_step = True
        if is_step:
            if name in found:
                raise Refused(f"it holds {name} twice")
            found[name], total = partial(archive.open, entry), total + entry.file_size
            _check_size(total, path.stat().st_size)
    if not found and "offsets.npy" in archive.namelist():
        raise Refused("it holds cells, not a model: mc.load opens it")
    if not found:
        raise Refused("it is not a STEP file, but a zip archive with none in it")
    return found


def _check_size(size: int, packed: int) -> None:
    usual = min(UNPACKED.default, max(_HARMLESS_MB, _MOST_GROWTH * packed / 1e6))
    limit = replace(UNPACKED, default=usual)
    if size > 1e6 * limit.most:
        raise TooLarge(f"it passes {limit}")


def _unpacked(opener: Opener, packed: int) -> bytes:
    """It is measured first, so that refusing it takes no memory."""
    with opener() as stream:
        check_head(chunk := stream.read(HEAD))
        while chunk:
            _check_size(stream.tell(), packed)
            chunk = stream.read(HEAD)
    with opener() as stream:
        return stream.read()
