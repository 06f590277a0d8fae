"""STEP text, however it was saved, to the one plain form that OpenCASCADE is given.

That form is a single line with no comments and with keywords in capitals. Its strings are ASCII
with no apostrophes: anything else in them is percent-encoded, and `string` reads it back.
"""

import codecs
import re
from contextlib import suppress
from functools import partial
from urllib.parse import quote, unquote

import numpy as np

from minvo_cad._support.errors import Refused
from minvo_cad.readers.step._encodings import Decoder, decode, narrow
from minvo_cad.readers.step._other_formats import other_format

# Whatever comes before the STEP text must fit in this many bytes.
HEAD = 1 << 20

_SIGNATURE = re.compile(rb"(?<!END-)ISO-10303-21\s*;", re.IGNORECASE)
_START = re.compile(_SIGNATURE.pattern + rb"(?>(?:\s|/\*.*?\*/)*)HEADER\s*;", re.I | re.DOTALL)
_END = b"END-ISO-10303-21"

# The second edition lets a data section have a name, which OpenCASCADE refuses.
_SECTION = re.compile(rb"(ENDSEC\s*;\s*)DATA\s*\((?:[^';]|'[^']*')*;")

# A string ends at an apostrophe before a comma or a bracket. Exporters forget to double the others.
# The escape \S\ takes the next character, even an apostrophe.
_STRING = rb"'(?>(?:[^']+|(?<=\\S\\)'(?='\s*[,)])|''|'(?!\s*(?:[,)]|/\*)))*)'"
_PLAIN_STRING = rb"'[ -$&(-\[\]-~]*'(?=[,)])"

# A stretch that needs no change, a comment, another string, or one that never ends. The stretch is
# bounded, for the matcher's memory. Possessive repeats would do, but match wrongly before 3.11.5.
_RUN = re.compile(
    rb"((?:[^'/]+|%s|/(?!\*)){1,999})|/\*.*?(?:\*/|\Z)|(%s)|'.*" % (_PLAIN_STRING, _STRING),
    re.DOTALL,
)
_UNQUOTED = "".join(c for c in map(chr, range(32, 127)) if c not in "%'\\")

_ESCAPE = re.compile(
    r"\\X2\\(?P<utf16>(?:[0-9A-F]{4})+)\\X0\\|\\X4\\(?P<utf32>(?:[0-9A-F]{8})+)\\X0\\"
    r"|\\X\\(?P<byte>[0-9A-F]{2})|\\S\\(?P<upper>[ -~])|\\P(?P<page>[A-I])\\|\\\\",
    re.IGNORECASE,
)


def check_head(head: bytes) -> None:
    """Raise unless a file that starts so could be STEP."""
    if _SIGNATURE.match(head):
        return
    whole = len(head) < HEAD
    head = narrow(head[:HEAD], HEAD).removeprefix(b"\xef\xbb\xbf")
    if _SIGNATURE.search(head.translate(None, b"\r\n")):
        return
    if not head.strip():
        raise Refused("it is empty")
    if b"ISO-10303-21".startswith(head.strip().upper()):
        raise Refused("it is cut off")
    if name := other_format(head, whole):
        raise Refused(f"it is not a STEP file, but {name}")
    raise Refused("it is not a STEP file, which starts with ISO-10303-21")


def plain_text(content: bytes, decoder: Decoder | None = None) -> bytes:
    """
    >>> plain_text(b"From: me\\niso-10303-21; header; /* a */ b('c\\\\X\\\\E9'); end-iso-10303-21;")
    b"ISO-10303-21; HEADER;  B('c%C3%A9'); END-ISO-10303-21;"
    """
    check_head(content)
    # Line ends mean nothing in STEP, even within a number or a string.
    text = narrow(content, HEAD).translate(None, b"\r\n")
    decoder = decoder or Decoder()
    marked = text.startswith(codecs.BOM_UTF8)  # which outranks the caller
    encoded = partial(_encoded, None if marked else decoder.encoding, decoder.guesses)
    start = _START.search(text, 0, 2 * HEAD) or _SIGNATURE.search(text)
    assert start is not None
    runs = _RUN.finditer(text, start.start())
    codes = np.frombuffer(bytearray().join(run[1] or encoded(run[2]) for run in runs), np.uint8)
    outside = ~np.logical_xor.accumulate(codes == ord("'"))
    codes[outside & (codes >= ord("a")) & (codes <= ord("z"))] -= ord("a") - ord("A")
    plain = codes.tobytes()
    end = next((m.start() for m in re.finditer(_END, plain) if outside[m.start()]), None)
    if end is None:
        raise Refused(f"it is cut off before {_END.decode()}")
    if _START.search(plain, end + len(_END)):
        raise Refused("it holds several STEP files, one after another: split it")
    return _SECTION.sub(rb"\1DATA;", plain[:end]) + _END + b";"


def string(written: str) -> str:
    """What a string of the plain form stands for."""
    return unquote(written)


def _encoded(encoding: str | None, guesses: set[str], quoted: bytes | None) -> bytes:
    if quoted is None:
        return b""
    text, guessed = decode(quoted[1:-1].replace(b"''", b"'"), encoding)
    text = _unescaped(text)
    with suppress(UnicodeError):  # CadQuery encodes names as UTF-8 twice
        text = text.encode("latin-1").decode()
    if guessed:
        guesses.add(text.strip())
    return b"'%s'" % quote(text, _UNQUOTED, errors="replace").encode()


def _unescaped(text: str) -> str:
    page = 1

    def letters(match: re.Match[str]) -> str:
        nonlocal page
        if match["utf16"]:
            return bytes.fromhex(match["utf16"]).decode("utf-16-be", "replace")
        if match["utf32"]:
            return bytes.fromhex(match["utf32"]).decode("utf-32-be", "replace")
        if match["byte"]:
            return chr(int(match["byte"], 16))
        if match["upper"]:
            return bytes([128 + ord(match["upper"])]).decode(f"iso8859-{page}", "replace")
        if match["page"]:
            page = 1 + ord(match["page"].upper()) - ord("A")
            return ""
        return "\\"

    return _ESCAPE.sub(letters, text)
