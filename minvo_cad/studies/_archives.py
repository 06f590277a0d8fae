"""Reading zip, tar and 7z archives member by member, in one pass.

Damage costs as few members as the format allows, and each wanted one that an index lists is either
finished or abandoned.
"""

import shutil
import tarfile
import zipfile
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any, Protocol, Self

from minvo_cad._support.zip_names import member_name

SUFFIXES = (".zip", ".7z", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tbz2", ".tar.xz", ".txz")


class Member(Protocol):
    """Takes one member's content, or raises ValueError. Then it is finished or abandoned."""

    def write(self, data: bytes, /) -> int: ...
    def finish(self) -> None: ...
    def abandon(self, cause: str) -> None: ...


class Passed(BaseException):
    """Carries a receiver's own error past the handlers of a damaged archive's."""


Wanted = Callable[[str], bool]
Receiver = Callable[[str], Member]


def count_members(path: Path, wanted: Wanted) -> int:
    """From the archive's index. A tar has none, and counts as empty."""
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            return sum(map(wanted, archive.namelist()))
    if path.suffix.lower() == ".7z":
        import py7zr

        with py7zr.SevenZipFile(path) as seven:
            return sum(map(wanted, seven.getnames()))
    return 0


def read_members(path: Path, wanted: Wanted, receive: Receiver) -> None:
    """Give each wanted member to a receiver. Names are never used as paths."""
    if path.suffix.lower() == ".7z":
        _read_7z(path, wanted, receive)
    elif path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            for entry in archive.infolist():
                if wanted(name := member_name(entry)):
                    _copy(partial(archive.open, entry), receive(name))
    else:
        _read_tar(path, wanted, receive)


def cause_of(error: Exception) -> str:
    return str(error) or type(error).__name__


def _copy(open_member: Callable[[], IO[bytes] | None], member: Member) -> None:
    try:
        stream = open_member()
        assert stream is not None
        with stream:
            shutil.copyfileobj(stream, member)
    except Exception as error:  # each codec has errors of its own
        member.abandon(f"it cannot be unpacked: {cause_of(error)}")
    else:
        member.finish()


def _read_tar(path: Path, wanted: Wanted, receive: Receiver) -> None:
    """A tar has no index, so what damage hides can only be told by the member before it."""
    gaps: dict[str, None] = {}
    last, ended = "its start", False

    class Header(tarfile.TarInfo):
        """`tarfile` takes a header that is damaged or missing for the archive's end."""

        @classmethod
        def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
            nonlocal last, ended
            try:
                item = super().fromtarfile(archive)
            except tarfile.HeaderError as error:
                kind = type(error).__name__  # these classes are not public
                ended |= kind == "EOFHeaderError"
                if not ended or kind == "InvalidHeaderError":
                    gaps[last] = None
                raise
            last, ended = item.name, False
            return item

    # Ignoring zeros also makes it search on from a damaged header to the next sound one.
    with tarfile.open(path, tarinfo=Header, ignore_zeros=True) as tar:
        try:
            while item := tar.next():
                if item.isfile() and wanted(item.name):
                    _copy(partial(tar.extractfile, item), receive(item.name))
                tar.members.clear()  # type: ignore[attr-defined]  # it would keep them all
        except Exception as error:
            raise ValueError(f"{cause_of(error)}, and nothing after {last} was reached") from error
    if gaps:
        raise ValueError(f"what came next after {' and after '.join(gaps)} was not reached")


def _read_7z(path: Path, wanted: Wanted, receive: Receiver) -> None:
    """7z packs runs of members as blocks, each of which can only be unpacked from its start.

    py7zr's `extract` ends at the first fault in any of them, so they are walked here.
    """
    import py7zr

    with path.open("rb") as stream, py7zr.SevenZipFile(stream) as archive:
        blocks: dict[Any, list[Any]] = defaultdict(list)
        for entry in archive.files:
            if entry.folder is not None:
                blocks[entry.folder].append(entry)
            elif not entry.is_directory and wanted(entry.filename):
                receive(entry.filename).finish()  # it is empty
        if not blocks:
            return
        packing, first = archive.header.main_streams, 0
        places = [archive.worker.src_start + own for own in packing.packinfo.packpositions]
        for block in packing.unpackinfo.folders:
            stream.seek(places[first])
            first += len(block.packed_indices)
            unpack = partial(archive.worker.decompress, stream, block, src_end=places[first])
            _read_block(blocks[block], unpack, wanted, receive)
            block.decompressor = None  # each has a dictionary of many MB


def _read_block(
    entries: list[Any], unpack: Callable[..., int], wanted: Wanted, receive: Receiver
) -> None:
    while entries and not wanted(entries[-1].filename):
        entries.pop()
    broken = ""
    for entry in entries:
        sink = _Sink(receive(entry.filename) if wanted(entry.filename) else None)
        if broken:
            sink.fault = f"it was not reached, since the archive cannot be unpacked at {broken}"
        else:
            try:
                if entry.crc32 not in (unpack(sink, entry.uncompressed, entry.compressed), None):
                    sink.fail("its checksum is wrong")
            except Exception as error:
                broken = entry.filename
                sink.fail(cause_of(error))
        sink.close()


class _Sink:
    """Takes all of a member even if its receiver will not, so that the next one can be reached."""

    def __init__(self, member: Member | None) -> None:
        self._member, self.fault = member, ""

    def write(self, data: bytes) -> None:
        if self._member is not None and not self.fault:
            try:
                self._member.write(data)
            except ValueError as error:
                self.fail(str(error))

    def fail(self, cause: str) -> None:
        self.fault = self.fault or f"it cannot be unpacked: {cause}"

    def close(self) -> None:
        if self._member is not None and self.fault:
            self._member.abandon(self.fault)
        elif self._member is not None:
            self._member.finish()
