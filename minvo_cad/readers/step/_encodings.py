"""The letters that a file's bytes stand for. A STEP file does not say which code page it has."""

from contextlib import suppress
from dataclasses import dataclass, field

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


@dataclass(frozen=True)
class Decoder:
    """The encoding that the caller gave, and the strings that were neither in it nor in UTF-8."""

    encoding: str | None = None
    guesses: set[str] = field(default_factory=set)

    @property
    def advice(self) -> str:
        """For a name among the guesses."""
        taken = f" or {self.encoding}" if self.encoding else " and was read as Windows-1252"
        return (
            f"it is not UTF-8{taken}. If it looks wrong, give the file's encoding, such as "
            "gb18030, cp932 or cp1251, with encoding= or --encoding"
        )


def decode(raw: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether it is a guess. Short names in other encodings can pass for UTF-8."""
    for likely in filter(None, (encoding, "utf-8")):
        with suppress(UnicodeError):
            return raw.decode(likely), False
    return raw.decode(encoding or USUAL, "replace"), True
