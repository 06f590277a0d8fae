"""The letters that a file's bytes stand for. A STEP file does not say which code page it has."""

import codecs
from contextlib import suppress

# The commonest code page, for text that is not UTF-8 when the caller names none.
USUAL = "cp1252"

_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


def narrow(content: bytes, head: int) -> bytes:
    """UTF-16 or UTF-32 as marked UTF-8. They show in how the signature is spelt."""
    if b"\0" in content[:head]:
        for encoding in _WIDE:
            place = content.find("-10303-21".encode(encoding), 0, head)
            if place >= 0 and place % len("-".encode(encoding)) == 0:
                return (
                    content.decode(encoding, "replace").removeprefix("\ufeff").encode("utf-8-sig")
                )
    return content


class Decoder:
    """Reads text in the caller's encoding, or else in UTF-8, or else by a guess."""

    def __init__(self, encoding: str | None = None) -> None:
        self.encoding = encoding
        self.guesses: set[str] = set()  # the strings that were in neither

    def for_file(self, content: bytes) -> str | None:
        """A byte-order mark outranks the caller."""
        return None if content.startswith(codecs.BOM_UTF8) else self.encoding

    @staticmethod
    def decode(raw: bytes, encoding: str | None) -> tuple[str, bool]:
        """The text, and whether it is a guess."""
        for likely in filter(None, (encoding, "utf-8")):
            with suppress(UnicodeError):
                return raw.decode(likely), False
        return raw.decode(encoding or USUAL, "replace"), True
