"""A text file as people save it: with a byte-order mark, in UTF-16, or in a code page."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from minvo_cad._support.errors import ReadError
from minvo_cad._support.text import wide_encoding

_MARK = "\ufeff"

# The last takes any bytes, and gives them back unchanged.
_LIKELY = ("utf-8", "cp1252", "latin-1")


@dataclass(frozen=True, eq=False)
class Text:
    path: Path
    content: bytes  # in UTF-8, with no mark
    encoding: str
    marked: bool

    def saved(self, content: bytes) -> bytes:
        """Other content, in the way that this was saved."""
        return (_MARK * self.marked + content.decode()).encode(self.encoding, "xmlcharrefreplace")


def read_text(path: Path, declared: re.Pattern[bytes] | None = None) -> Text:
    """`declared` finds the name of the encoding, in a format whose files may state it."""
    try:
        if path.exists() and not path.is_file():
            raise ReadError(f"cannot read {path}: it is not a file")
        raw = path.read_bytes()
    except (OSError, ValueError) as error:
        raise ReadError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    for encoding in (*_stated(raw, declared), *_LIKELY):
        with suppress(UnicodeError, LookupError):
            text = raw.decode(encoding)
            break
    return Text(path, text.removeprefix(_MARK).encode(), encoding, text.startswith(_MARK))


def _stated(raw: bytes, declared: re.Pattern[bytes] | None) -> list[str]:
    if raw.startswith(codecs.BOM_UTF8):
        return ["utf-8"]
    if encoding := wide_encoding(raw):
        return [encoding]
    found = declared.match(raw) if declared else None
    name = found[1].decode() if found else ""
    return [name] if name and not name.lower().startswith(("utf-16", "utf-32")) else []
