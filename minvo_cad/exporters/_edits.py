"""Changes to XML files that leave every other byte as it was."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import quoteattr

from minvo_cad.readers import Element, Text

_ATTRIBUTE = re.compile(rb"""([^\s=<]+)\s*=\s*("[^"]*"|'[^']*')""")
_LINE_END = re.compile(rb"\r\n|\r|\n")


class Edits:
    def __init__(self) -> None:
        # For each file, by where they start and stop, the bytes that take those places.
        self._changes = defaultdict[Text, dict[tuple[int, int], bytes]](dict)
        self._added = defaultdict[Element, dict[str, str]](dict)  # attributes
        self._appended = defaultdict[Element, list[str]](list)

    def touches(self, file: Text) -> bool:
        waiting = (*self._added, *self._appended)
        return bool(self._changes[file]) or any(own.file is file for own in waiting)

    def set(self, element: Element, name: str, value: str) -> None:
        for found in _ATTRIBUTE.finditer(element.file.content, element.start, element.opened):
            if found[1] == name.encode():
                self._changes[element.file][found.span(2)] = quoteattr(value).encode()
                return
        self._added[element][name] = value

    def replace(self, element: Element, rows: Sequence[str]) -> None:
        """By lines that are as far in as it was. With none, its own line goes too."""
        content, start, stop = element.file.content, element.start, element.end
        before = content[_line_start(element.file, start) : start]
        if not rows and not before.strip() and (end := _LINE_END.match(content, stop)):
            start, stop = start - len(before), end.end()
        self._changes[element.file][start, stop] = _break(element).join(map(str.encode, rows))

    def put_before(self, element: Element, rows: Sequence[str]) -> None:
        own, place = self._changes[element.file], (element.start, element.start)
        own[place] = own.get(place, b"") + b"".join(row.encode() + _break(element) for row in rows)

    def append(self, element: Element, rows: Sequence[str]) -> None:
        """As its last children."""
        self._appended[element] += rows

    def content(self, file: Text, start: int = 0, stop: int | None = None) -> bytes:
        """Of the file, or of a stretch of it that has all its changes."""
        changes = [(*place, new) for place, new in self._changes[file].items()]
        changes += [_attributes(*own) for own in self._added.items() if own[0].file is file]
        changes += [_children(*own) for own in self._appended.items() if own[0].file is file]
        parts = []
        for first, last, new in sorted(changes, key=lambda own: own[:2]):
            parts += [file.content[start:first], new]
            start = max(start, last)
        return b"".join([*parts, file.content[start:stop]])


def path_from(folder: Path, target: Path) -> str:
    """Systems follow a link before a `..` after it, so the folders' real places count."""
    real = Path(os.path.realpath(target.parent), target.name)
    try:
        return Path(os.path.relpath(real, os.path.realpath(folder))).as_posix()
    except ValueError:  # they are on different drives
        return real.as_posix()


def _attributes(element: Element, added: dict[str, str]) -> tuple[int, int, bytes]:
    head = element.file.content[element.start : element.opened]
    place = element.start + len(head[:-1].removesuffix(b"/").rstrip())
    return place, place, "".join(f" {k}={quoteattr(v)}" for k, v in added.items()).encode()


def _children(element: Element, rows: list[str]) -> tuple[int, int, bytes]:
    inner = _break(element.children[-1]) if element.children else _break(element) + b"  "
    new = b"".join(inner + row.encode() for row in rows)
    if element.opened == element.end:  # it has no end tag yet
        return (
            element.end - 2,
            element.end,
            b">%s%s</%s>" % (new, _break(element), element.tag.encode()),
        )
    if element.children:
        return element.children[-1].end, element.children[-1].end, new
    return element.opened, element.opened, new


def _line_start(file: Text, place: int) -> int:
    return max(file.content.rfind(end, 0, place) for end in (b"\n", b"\r")) + 1


def _break(element: Element) -> bytes:
    """A line's end as its file has them, and the blanks before the element."""
    content, end = element.file.content, _LINE_END.search(element.file.content)
    line = content[_line_start(element.file, element.start) : element.start]
    return (end[0] if end else b"\n") + line[: len(line) - len(line.lstrip())]
