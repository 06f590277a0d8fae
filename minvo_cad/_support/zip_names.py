"""The names of a zip archive's members. Many programs do not say how they have encoded them."""

import struct
import zlib
from contextlib import suppress
from zipfile import ZipInfo

_UTF8_FLAG = 0x800
_MADE_ON_WINDOWS = 0

# The format's own encoding, which Python has taken for any name that is not flagged.
_DEFAULT = "cp437"

# Windows writes these names in the DOS code page that goes with its own.
_DOS_PAGES = {"cp1250": "cp852", "cp1251": "cp866", "cp1252": "cp850", "cp1253": "cp737"}

# An extra field has a tag and a size. This one has a version, the old name's checksum, and UTF-8.
_FIELD, _UNICODE_PATH = struct.Struct("<HH"), 0x7075


def member_name(entry: ZipInfo, encoding: str | None = None) -> str:
    """With forward slashes. `encoding` is for a name that is not UTF-8."""
    name = entry.orig_filename
    if not entry.flag_bits & _UTF8_FLAG and not name.isascii():
        raw = name.encode(_DEFAULT)
        if encoding and entry.create_system == _MADE_ON_WINDOWS:
            encoding = _DOS_PAGES.get(encoding, encoding)
        for own, codec in ((_unicode_path(entry, raw), "utf-8"), (raw, encoding or _DEFAULT)):
            with suppress(UnicodeError):
                name = own.decode(codec)
                break
    return name.partition("\0")[0].replace("\\", "/")


def _unicode_path(entry: ZipInfo, raw: bytes) -> bytes:
    """The name that some programs add in UTF-8, or else the name as it is."""
    extra, start = entry.extra, struct.pack("<BI", 1, zlib.crc32(raw))
    while len(extra) >= _FIELD.size:
        tag, size = _FIELD.unpack_from(extra)
        field, extra = extra[_FIELD.size :][:size], extra[_FIELD.size + size :]
        if tag == _UNICODE_PATH and field.startswith(start):
            return field.removeprefix(start) or raw
    return raw
