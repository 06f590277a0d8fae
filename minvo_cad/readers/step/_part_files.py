"""Which files an assembly's model may come from, by its text alone.

A study must know that before it gives the file to OpenCASCADE, which it does only in a worker. So
this takes every name that could be a reference, and may find a file that reading would pass over.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from minvo_cad._support.errors import Refused
from minvo_cad.readers.step._encodings import Decoder
from minvo_cad.readers.step._folders import Folder, listing_of
from minvo_cad.readers.step._text import string

# Every reference to a file has one of these keywords.
_KEYWORDS = b"DOCUMENT_FILE", b"ASSOCIATED_DOCUMENTS"
_OVERLAP = max(map(len, _KEYWORDS))

_NAMING = re.compile(rb"(#\d+)\s*=[^';]*?(?:DOCUMENT|EXTERNAL)((?:[^';]|'[^']*')*)")

# A study goes through one folder at a time, which may hold a million files.
_FOLDERS_REMEMBERED = 16


class PartFiles:
    """It remembers what folders hold, so it is for one pass over files."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self._listing = lru_cache(_FOLDERS_REMEMBERED)(listing_of)

    def of(self, path: Path) -> dict[str, Path]:
        """The STEP files that one leads to, by name. What is wrong is left for reading to say."""
        try:
            folder = Folder(path, Decoder(self._encoding), self._listing, unpack=False)
        except Refused:
            return {}
        found, pending, seen = {}, [folder.top], {folder.top}
        while pending:
            with suppress(Refused):
                named = set(_named_by(folder, name := pending.pop()))
                found[name] = folder.root / name
                pending += named - seen
                seen |= named
        return {name: found[name] for name in sorted(found) if name != folder.top}


def _named_by(folder: Folder, user: str) -> Iterator[str]:
    if not _has_keyword(folder.chunks(user)):
        return
    bodies = dict(_NAMING.findall(folder.text(user)))
    strings = {
        label: [string(own.decode()).strip() for own in re.findall(rb"'([^']*)'", body)]
        for label, body in bodies.items()
    }
    written = set()
    for label, names in strings.items():
        # A name's folder may be in an entity that it refers to.
        sources = [s for used in re.findall(rb"#\d+", bodies[label]) for s in strings.get(used, ())]
        written |= {*names, *(f"{s}/{name}" for s in sources for name in names if s and name)}
    for name in filter(None, written):
        with suppress(Refused):
            yield folder.find(name, user)


def _has_keyword(chunks: Iterator[bytes]) -> bool:
    """In any case or Unicode form, and across line ends. Most files have none."""
    text = b""
    for chunk in chunks:
        text = text[-_OVERLAP:] + chunk.translate(None, b"\0\r\n").upper()
        if any(keyword in text for keyword in _KEYWORDS):
            return True
    return False
