"""Finding a study's files in paths, folders, globs and archives, and knowing them by content."""

import glob
import hashlib
import json
import os
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from minvo_cad import readers
from minvo_cad._support.errors import ReadError, WriteError
from minvo_cad._support.limits import UNPACKED
from minvo_cad.studies import _archives
from minvo_cad.studies._measure import FEATURE_SUFFIXES

_MODEL_SUFFIXES = (
    ".step",
    ".stp",
    ".stpz",
    ".step.gz",
    ".stp.gz",
    ".p21",
    ".brep",
    *FEATURE_SUFFIXES,
)

# The other YAML files that the ABC data set has for each model.
_NO_FEATURES = re.compile(r"_(stats|metadata|featurescript)_\d+\.ya?ml$")


@dataclass(frozen=True)
class Input:
    name: str
    path: Path | None = None  # None if it could not be had, with the reason in `cause`
    digest: str = ""
    size: int = 0
    unpacked: bool = False  # its path is a scratch copy, to be removed after
    cause: str = ""


def _is_model(name: str) -> bool:
    own = PurePosixPath(name).name.lower()
    return own.endswith(_MODEL_SUFFIXES) and not _is_twin(own) and not _NO_FEATURES.search(own)


def _is_twin(name: str) -> bool:
    """macOS puts one beside every file in archives and on foreign disks."""
    return name.startswith("._")


def _is_archive(path: Path) -> bool:
    return path.name.lower().endswith(_archives.SUFFIXES) and not _is_twin(path.name)


def _is_input(path: Path) -> bool:
    return _is_model(path.name) or _is_archive(path)


def _paths(given: Sequence[str], output: Path, scratch: Path) -> Iterator[Path | OSError]:
    """Each file to open. One that is named outright is taken whatever its suffix."""
    ours = {output.resolve(), scratch.resolve()}
    for text in given:
        named = os.path.lexists(text)
        pattern = str(Path(text).expanduser())
        found = [text] if named else glob.iglob(pattern, recursive=True)  # noqa: PTH207
        empty = True
        for path in map(Path, found):
            empty = False
            if path.is_dir():
                yield from _walk(path, ours)
            elif named or (_is_input(path) and path.parent.resolve() != scratch.resolve()):
                yield path
        if empty:
            raise ReadError(f"cannot read {text}: nothing has that name")


def _walk(folder: Path, passed: set[Path]) -> Iterator[Path | OSError]:
    real = folder.resolve()
    if real in passed:  # the study's own, or one above it, since links may lead in a circle
        return
    try:
        # The largest go first, so that no worker is left alone with one at the end.
        names = sorted(os.listdir(folder), key=lambda name: (-_size(folder / name), name))  # noqa: PTH208
    except OSError as error:
        yield error
        return
    for path in (folder / name for name in names):
        if path.is_dir():
            yield from _walk(path, passed | {real})
        elif _is_input(path):
            yield path


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:  # which is reported when it is opened
        return 0


def count_inputs(given: Sequence[str], output: Path, scratch: Path) -> int:
    """How many files there are, short of those in tar archives. Raises if there can be none."""
    paths = total = 0
    for path in _paths(given, output, scratch):
        paths += 1
        if isinstance(path, Path) and _is_archive(path):
            with suppress(Exception):  # damage is reported when the archive is read
                total += _archives.count_members(path, _is_model)
        else:
            total += 1
    if not paths:
        raise ReadError(f"there is no STEP file, feature file or archive in {', '.join(given)}")
    return total


def each_input(
    given: Sequence[str],
    output: Path,
    scratch: Path,
    encoding: str | None,
    take: Callable[[Input], None],
) -> None:
    """Call `take` on every file. It may block, and nothing more is unpacked until it returns."""
    part_files = readers.PartFiles(encoding)
    for path in _paths(given, output, scratch):
        if isinstance(path, OSError):
            take(Input(str(path.filename), cause=path.strerror or "it cannot be listed"))
        elif not path.is_file():
            take(Input(str(path), cause="it is not a file"))
        elif _is_archive(path):
            _unpack(path, scratch, take)
        else:
            take(_plain(path, part_files))


def _plain(path: Path, part_files: "readers.PartFiles") -> Input:
    """An assembly that is split over files is known by the content of them all."""
    try:
        digest, size = _digest(path), path.stat().st_size
    except OSError as error:
        return Input(str(path), cause=error.strerror or str(error))
    parts = {}
    for name, part in part_files.of(path).items():
        with suppress(OSError):  # reading says so
            parts[name] = _digest(part)
    if parts:
        digest = hashlib.sha256(json.dumps([digest, parts]).encode()).hexdigest()
    return Input(str(path), path.absolute(), digest, size)


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _unpack(path: Path, scratch: Path, take: Callable[[Input], None]) -> None:
    try:
        _archives.read_members(path, _is_model, lambda name: _Copy(f"{path}/{name}", scratch, take))
    except _archives.Passed as passed:
        raise passed.args[0] from None
    except Exception as error:  # each format and codec has errors of its own
        take(Input(str(path), cause=f"the archive is damaged: {_archives.cause_of(error)}"))


class _Copy:
    """An archive's member on its way to a scratch file."""

    def __init__(self, name: str, scratch: Path, take: Callable[[Input], None]) -> None:
        self._name, self._take, self._hash, self._size = name, take, hashlib.sha256(), 0
        self._scratch = scratch
        with self._passing():
            handle, path = tempfile.mkstemp(PurePosixPath(name).suffix.lower(), dir=scratch)
            self._stream, self._path = os.fdopen(handle, "wb"), Path(path).absolute()

    @contextmanager
    def _passing(self) -> Iterator[None]:
        """Our own failures, such as a full disk, must not be taken for the archive's."""
        try:
            yield
        except OSError as error:
            raise _archives.Passed(
                WriteError(f"cannot write in {self._scratch}: {error.strerror}")
            ) from error
        except Exception as error:
            raise _archives.Passed(error) from error

    def write(self, data: bytes, /) -> int:
        self._size += len(data)
        if self._size > 1e6 * UNPACKED.most:
            raise ValueError(f"it passes {UNPACKED}")
        self._hash.update(data)
        with self._passing():
            return self._stream.write(data)

    def finish(self) -> None:
        with self._passing():
            self._stream.close()
            self._take(Input(self._name, self._path, self._hash.hexdigest(), self._size, True))

    def abandon(self, cause: str) -> None:
        with self._passing():
            self._stream.close()
            self._path.unlink()
            self._take(Input(self._name, cause=cause))
