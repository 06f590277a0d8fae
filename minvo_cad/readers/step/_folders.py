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
from functools import cache, partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO
from zipfile import BadZipFile, ZipFile

from minvo_cad._support.errors import Refused, TooLarge
from minvo_cad._support.limits import UNPACKED
from minvo_cad._support.text import ONE_FILE, STUDY
from minvo_cad._support.zip_names import member_name
from minvo_cad.readers.step._encodings import USUAL, Decoder
from minvo_cad.readers.step._other_formats import MESH
from minvo_cad.readers.step._paths import Listing, folded, inner_path
from minvo_cad.readers.step._text import HEAD, check_head, plain_text, string

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"

# STEP text packs to about a tenth. Unless a limit is set, a file that grows far more than that, to
# more than a harmless size, is taken for a bomb.
_MOST_GROWTH, _HARMLESS_MB = 200, 100

# The name that ISO 10303-21 gives the top file of an archive.
_TOP_MEMBER = "iso-10303.p21"

Opener = Callable[[], IO[bytes]]


def listing_of(folder: Path) -> Listing:
    return Listing(os.listdir(folder))  # noqa: PTH208


class Folder:
    """Files are known by their paths within it. `top` is the one that was asked for."""

    def __init__(
        self,
        path: Path,
        decoder: Decoder,
        listing: Callable[[Path], Listing] | None = None,
        *,
        unpack: bool = True,
    ) -> None:
        """Unless `unpack` is set, a zip archive is refused."""
        self.decoder, self._listing = decoder, listing or cache(listing_of)
        self._members: dict[str, Opener] = {}
        with _refusing():
            real, given = path.resolve(), path.absolute().parent
            self.root, self.top = real.parent, real.name
            self._roots = [str(self.root), *[str(given)] * (given.resolve() == self.root)]
            if _magic(path) == _ZIP:
                if not unpack:
                    raise Refused("it is an archive")
                self._members, self._roots = _step_members(path, decoder.encoding), []
                self._member_names = Listing(self._members)
                self._packed_size = path.stat().st_size
                self.top = self._top_member()

    @property
    def members(self) -> list[str]:
        """The STEP files of an archive. All are part of the model."""
        return list(self._members)

    def text(self, name: str) -> bytes:
        """A file's STEP text, in its plain form."""
        with _refusing():
            opener, packed = self._source(name)
            for _ in islice(_chunks(opener, packed), None if packed else 1):
                pass  # it is measured first, so that refusing it takes no memory
            with opener() as stream:
                return plain_text(stream.read(), self.decoder)

    def chunks(self, name: str) -> Iterator[bytes]:
        """A STEP file's bytes, unpacked, in little memory."""
        with _refusing():
            yield from _chunks(*self._source(name))

    def _source(self, name: str) -> tuple[Opener, int | None]:
        """What opens a file's content, and its packed size if it is packed."""
        if self._members:
            return self._members[name], self._packed_size
        path = self.root / name
        magic, size = _magic(path), path.stat().st_size
        if magic.startswith(_GZIP):
            return partial(gzip.open, path), size  # type: ignore[return-value]
        if magic == _ZIP:
            first, *others = _step_members(path, self.decoder.encoding).values()
            if others:
                raise Refused("it is an archive of several STEP files: unpack it")
            return first, size
        return lambda: path.open("rb"), None

    def find(self, written: str, user: str) -> str:
        """The file that `user` means by a path."""
        with _refusing():
            name = inner_path(written, user, self._roots)
            # Files are often packed after the references to them were written. CadQuery encodes
            # the names of part files as UTF-8 twice. Unpacking may leave a name undecoded.
            twice = name.encode(errors="replace").decode("latin-1")
            raw = name.encode(self.decoder.encoding or USUAL, "replace")
            undecoded = raw.decode(errors="surrogateescape")
            for spelling in (name, name + "Z", name + ".gz", twice, undecoded):
                if found := self._spelt_like(spelling):
                    return found
        raise Refused("it is missing")

    def _spelt_like(self, name: str) -> str | None:
        if self._members:
            return self._member_names.match(name)
        path = self.root
        for step in PurePosixPath(name).parts:
            try:
                entry = self._listing(path).match(step)
            except OSError:
                return None
            if entry is None:
                return None
            path = Path(os.path.realpath(path / entry))
            if not path.is_relative_to(self.root):
                raise Refused("it is a link to outside the top file's folder")
        return path.relative_to(self.root).as_posix()

    def _top_member(self) -> str:
        if len(self._members) == 1:
            return self.members[0]
        if found := self._member_names.match(_TOP_MEMBER):
            return found
        tops = set(self._members)
        for name in self._members:
            data = self.text(name).partition(b"ENDSEC")[2]
            if b"DOCUMENT" in data:
                text = folded(string(data.decode("latin-1")))
                tops -= {t for t in tops - {name} if folded(f"{PurePosixPath(t).name}'") in text}
        if len(tops) != 1:
            unsure = f". As for a name in them, {self.decoder.advice}" * bool(self.decoder.guesses)
            raise Refused(
                f"it holds {len(self._members)} STEP files that are not one assembly: unpack it, "
                f"or compare methods over them all with {STUDY}{unsure}"
            )
        return tops.pop()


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
    if stat.S_ISDIR(mode):
        raise Refused(f"it is a folder: {ONE_FILE}")
    if not stat.S_ISREG(mode):  # opening a pipe would wait for ever
        raise Refused("it is not a regular file")
    with path.open("rb") as stream:
        return stream.read(len(_ZIP))


def _step_members(path: Path, encoding: str | None) -> dict[str, Opener]:
    """The members that are STEP by their content or by their name."""
    found: dict[str, Opener] = {}
    archive, total = ZipFile(path), 0
    for entry in archive.infolist():
        name = posixpath.normpath(member_name(entry, encoding))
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
    if not found and any(name.lower().endswith(".model") for name in archive.namelist()):
        raise Refused(f"it is not a STEP file, but 3MF, {MESH}")
    if not found:
        raise Refused("it is not a STEP file, but a zip archive with none in it")
    return found


def _check_size(size: int, packed: int) -> None:
    usual = min(UNPACKED.default, max(_HARMLESS_MB, _MOST_GROWTH * packed / 1e6))
    limit = replace(UNPACKED, default=usual)
    if size > 1e6 * limit.most:
        raise TooLarge(f"it passes {limit}")


def _chunks(opener: Opener, packed: int | None) -> Iterator[bytes]:
    with opener() as stream:
        check_head(chunk := stream.read(HEAD))
        while chunk:
            if packed is not None:
                _check_size(stream.tell(), packed)
            yield chunk
            chunk = stream.read(HEAD)
