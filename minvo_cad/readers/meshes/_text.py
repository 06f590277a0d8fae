"""The text and the numbers of a mesh's file, however it was saved."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minvo_cad._support.errors import Refused
from minvo_cad._support.text import wide_encoding

_DECIMAL_COMMA = re.compile(r"\d,\d")


def decoded(content: bytes, encoding: str | None = None) -> str:
    """With no byte-order mark, and with line feeds alone."""
    if codec := wide_encoding(content):
        text = content.decode(codec, "replace")
    else:
        content = content.removeprefix(codecs.BOM_UTF8)
        text = content.decode(encoding or "cp1252", "replace")
        with suppress(UnicodeError):
            text = content.decode(encoding or "utf-8")
    return text.removeprefix("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def xml_of(content: bytes, encoding: str | None = None) -> Any:
    """Its root element."""
    from lxml import etree

    text = re.sub(r"^\s*<\?xml.*?\?>", "", decoded(content, encoding), flags=re.DOTALL)
    if "<!ENTITY" in text:
        raise Refused("it declares XML entities, which are not read")
    parser = etree.XMLParser(resolve_entities=False, huge_tree=True, remove_comments=True)
    return etree.fromstring(text.encode(), parser)


def numbers(words: Sequence[str], kind: type = np.float64) -> NDArray[Any]:
    try:
        return np.array(words, kind)
    except (ValueError, OverflowError) as error:
        check_commas(" ".join(words))
        raise Refused(f"it has a damaged number ({str(error)[:100]})") from error


def check_commas(text: str) -> None:
    if _DECIMAL_COMMA.search(text):
        raise Refused("its numbers have decimal commas: save it again with decimal points")
