"""Names come from files, so they are made harmless before they go into any output."""

import html
import re
import unicodedata

_LONGEST_IDENTIFIER = 60

# Controls and line breaks, surrogates, and code points with no meaning, which XML forbids.
_UNSAFE = {"Cc", "Zl", "Zp", "Cs", "Cn"}

# These turn the rest of a line round, the text after a name included.
_DIRECTIONS = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def one_line(text: str) -> str:
    r"""The text with a space for each character that would end a line or steer a terminal.

    >>> one_line("a\nb\x1b[0m")
    'a b [0m'
    """
    return "".join(" " if _is_unsafe(letter) else letter for letter in text)


def _is_unsafe(letter: str) -> bool:
    turns = unicodedata.bidirectional(letter) in _DIRECTIONS
    return turns or unicodedata.category(letter) in _UNSAFE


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
