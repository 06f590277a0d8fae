"""Names come from files, so they are made harmless before they go into any output."""

import codecs
import html
import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from minvo_cad._support.errors import ArgumentError

STUDY = "minvo-cad study or mc.study"
COLUMNS = 80

MOST_SHOWN = 5

ONE_FILE = (
    "give one file at a time, which for an assembly is its top file, "
    f"or compare methods over many with {STUDY}"
)

_LONGEST_IDENTIFIER = 60

# Controls and line breaks, surrogates, and code points with no meaning, which XML forbids.
_UNSAFE = {"Cc", "Zl", "Zp", "Cs", "Cn"}

# These turn the rest of a line round, the text after a name included.
_DIRECTIONS = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}

# STEP's own syntax must be spelt as in ASCII.
_ASCII = bytes(range(32, 127)).replace(b"\\", b"\\\\")

# The wider ones are first, since the mark of UTF-32 starts as that of UTF-16 does.
_WIDE = "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"

# Files that are said to be in these have the further letters that Windows adds to them.
_AS_WINDOWS_WRITES = {
    "shift_jis": "cp932",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "euc_kr": "cp949",
}


def one_line(text: str) -> str:
    r"""The text with a space for each character that would end a line or steer a terminal.

    >>> one_line("a\nb\x1b[0m")
    'a b [0m'
    """
    return "".join(" " if _is_unsafe(letter) else letter for letter in text)


def _is_unsafe(letter: str) -> bool:
    turns = unicodedata.bidirectional(letter) in _DIRECTIONS
    return turns or unicodedata.category(letter) in _UNSAFE


def checked_encoding(name: object) -> str | None:
    """The codec for a file's names, or None for those of Unicode, which show in a file itself.

    >>> checked_encoding("Shift-JIS"), checked_encoding("UTF-16")
    ('cp932', None)
    """
    if name is None:
        return None
    with suppress(LookupError, TypeError, ValueError):
        codec = codecs.lookup(name).name  # type: ignore[arg-type]
        if codec.startswith(("utf-8", "utf-16", "utf-32")):
            return None
        if _ASCII.decode(codec) == _ASCII.decode() and not codec.startswith("iso2022"):
            return _AS_WINDOWS_WRITES.get(codec, codec)
    raise ArgumentError(
        f"cannot read names in the encoding {name!r}: give one such as gb18030, cp932 or cp1251"
    )


def wide_encoding(content: bytes) -> str | None:
    """That of UTF-16 or UTF-32, by its mark or its first letter, which must be ASCII.

    >>> wide_encoding("v 1".encode("utf-16-be")), wide_encoding(b"v 1")
    ('utf-16-be', None)
    """
    first = content[:4].ljust(4, b"\xff")
    found = (own for own in _WIDE if re.match("[\ufeff\t-~]", first.decode(own, "replace")))
    return next(found, None)


def different(names: list[str]) -> tuple[str, ...]:
    """The names, with a number after each one that repeats an earlier one."""
    taken, seen, result = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return tuple(result)


def a_few(items: Sequence[object]) -> str:
    """The first of them, and how many more there are."""
    more = [f"and {len(items) - MOST_SHOWN:,} more"] if items[MOST_SHOWN:] else []
    return "; ".join([*map(str, items[:MOST_SHOWN]), *more])


def counted(number: int, word: str) -> str:
    """
    >>> counted(1, "cell"), counted(1200, "cell")
    ('1 cell', '1,200 cells')
    """
    return f"{number:,} {word}{'s' * (number != 1)}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def wrapped(text: str, start: str = "") -> list[str]:
    """In lines that break only between words, each as far in as the `start` of the first."""
    return textwrap.wrap(
        text,
        COLUMNS,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    ) or [start]


def html_text(text: object) -> str:
    return html.escape(one_line(str(text)))


def html_summary(title: str, facts: dict[str, str]) -> str:
    """For a notebook."""
    row = '<tr><th>{}</th><td style="text-align: left">{}</td></tr>'
    rows = "".join(row.format(*map(html_text, fact)) for fact in facts.items())
    return f"<b>{html_text(title)}</b><table>{rows}</table>"


def identifier(text: str) -> str:
    """A short ASCII form of the text, which is safe in a file's name on any system.

    >>> identifier("../Grüne Platte (2)")
    'Grune_Platte_2'
    """
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "_".join(re.findall("[A-Za-z0-9-]+", letters))[:_LONGEST_IDENTIFIER].strip("-") or "part"


def spreadsheet_text(text: str) -> str:
    """The text, kept from running as a formula when a spreadsheet opens it.

    >>> spreadsheet_text("=1+1")
    "'=1+1"
    """
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
