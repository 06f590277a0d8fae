"""XML whose elements know their lines and bytes, so that a file can be edited where it stands.

A library's tree would be written anew, with other quotes and line breaks inside its tags.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

import numpy as np

from minvo_cad._support.arrays import Floats
from minvo_cad._support.errors import ReadError
from minvo_cad._support.rounding import LARGEST_COORDINATE
from minvo_cad.readers.robots._text import Text, read_text

# MuJoCo and ROS take comments with "--" in them and a declaration that is not first, though XML
# does not. So the parser is shown blanks in their place.
_ASIDES = re.compile(rb"(<!\[CDATA\[.*?\]\]>)|<!--.*?-->|<\?xml\s.*?\?>", re.DOTALL)
_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")

# Readers follow elements by recursion. A rope of bodies is the deepest thing that is real.
_DEEPEST = 300


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    file: Text
    line: int
    parent: "Element | None"

    # In the file's content: where it starts, and where what is between its tags starts and ends.
    start: int
    opened: int
    closed: int = 0
    end: int = 0

    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default)

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def first(self, tag: str) -> "Element | None":
        return next(iter(self.all(tag)), None)

    def walk(self) -> Iterator["Element"]:
        """Itself and all that is in it, in order."""
        yield self
        for child in self.children:
            yield from child.walk()

    @property
    def place(self) -> str:
        return f"{self.file.path}, line {self.line}"

    def error(self, message: str) -> ReadError:
        return ReadError(f"{self.place}: {message}")

    def needed(self, name: str) -> str:
        if not (value := self.get(name)):
            raise self.error(f"<{self.tag}> has no {name}")
        return value

    def numbers(self, name: str, count: int | None, default: str | None = None) -> Floats:
        """An attribute's, of which there must be `count` if that is given."""
        text = self.needed(name) if default is None else self.get(name).strip() or default
        try:
            values = np.array(text.replace(", ", " ").split(), float)
        except ValueError:
            values = np.array([np.nan])
        if count not in (None, len(values)) or not (np.abs(values) < LARGEST_COORDINATE).all():
            wanted = "a number" if count == 1 else f"{count or 'some'} numbers"
            raise self.error(f"the {name} of <{self.tag}> must be {wanted}, not {text[:60]!r}")
        return values

    def number(self, name: str, default: str | None = None) -> float:
        return float(self.numbers(name, 1, default)[0])


def read_xml(path: Path) -> Element:
    """The top element. Nothing outside the file is ever opened."""
    file = read_text(path, _DECLARED)
    content = _ASIDES.sub(lambda own: own[1] or re.sub(rb"[^\r\n]", b" ", own[0]), file.content)
    parser = expat.ParserCreate("utf-8")
    top = Element("", {}, file, 0, None, 0, 0)
    stack = [top]

    def refusal(reason: str) -> ReadError:
        return ReadError(f"{path}, line {parser.CurrentLineNumber}: {reason}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > _DEEPEST:
            raise refusal(f"its elements are over {_DEEPEST} deep")
        at, line = parser.CurrentByteIndex, parser.CurrentLineNumber
        head = _TAG.match(content, at)
        assert head
        parent = stack[-1] if stack[1:] else None
        stack.append(Element(tag, attributes, file, line, parent, at, head.end()))
        stack[-2].children.append(stack[-1])

    def end(tag: str) -> None:
        own = stack.pop()
        own.closed = own.end = own.opened
        if not content.endswith(b"/>", 0, own.opened):
            own.closed = parser.CurrentByteIndex
            own.end = content.index(b">", own.closed) + 1

    def text(data: str) -> None:
        if data.strip():
            stack[-1].text += data

    def entity(name: str, is_parameter: bool, value: str | None, *rest: object) -> None:
        if value is None or is_parameter:
            raise refusal(f"the external entity {name!r} is refused: write its text in its place")
        if "<" in value:
            raise refusal(f"the entity {name!r} holds elements: write them in its place")

    def doctype(name: str, system: str | None, *rest: object) -> None:
        if system:
            raise refusal(f"the external entity {system!r} is refused: remove it from the DOCTYPE")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = text, True
    parser.EntityDeclHandler, parser.StartDoctypeDeclHandler = entity, doctype
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise ReadError(f"{path}, line {error.lineno}: it is not sound XML: {reason}") from error
    return top.children[0]
