"""TOML as people save it, whose values know their lines."""

import difflib
import json
import math
import re
import tomllib
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from minvo_cad._support.errors import ReadError
from minvo_cad.readers.robots._text import read_text

# What a word processor or a web page puts in place of quotes, spaces and minus signs.
_TYPESET = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u00a0\u2212\u2013", '"""\'\' --')

# In TOML's double quotes, the backslashes of a Windows path would be escapes.
_PATH = re.compile(r'^(\s*model\s*=\s*")([^"\n]*)', re.MULTILINE)
_BACKSLASH = re.compile(r"\\\\|\\(?!u[0-9a-fA-F]{4})")


@dataclass(frozen=True)
class Value:
    path: Path
    lines: tuple[str, ...]
    keys: tuple[str | int, ...]  # that lead to it from the top
    value: Any  # None if it is not there

    def __getitem__(self, key: str | int) -> "Value":
        own = self.value[key] if isinstance(key, int) else self.value.get(key)
        return Value(self.path, self.lines, (*self.keys, key), own)

    @property
    def name(self) -> str:
        return ".".join(key for key in self.keys if isinstance(key, str))

    @property
    def place(self) -> str:
        line = _line_of(self)
        return f"{self.path}, line {line}" if line else str(self.path)

    def error(self, message: str) -> ReadError:
        return ReadError(f"{self.place}: {message}")

    def wrong(self, wanted: str) -> ReadError:
        if self.value is None:
            return self.error(f"{self.name} is missing. It must be {wanted}")
        given = json.dumps(self.value, ensure_ascii=False, default=str)[:60]
        return self.error(f"{self.name} must be {wanted}, not {given}")

    def table(self, wanted: str, keys: Collection[str] | None = None) -> dict[str, "Value"]:
        if not isinstance(self.value, dict):
            raise self.wrong(wanted)
        for key in self.value:
            if keys is not None and key not in keys:
                near = difflib.get_close_matches(key.lower(), keys, 1)
                advice = f"Is it {near[0]!r}?" if near else f"Choose from {', '.join(keys)}"
                raise self[key].error(f"unknown key {key!r}. {advice}")
        return {key: self[key] for key in self.value}

    def text(self, wanted: str) -> str:
        if not isinstance(self.value, str) or not self.value.strip():
            raise self.wrong(wanted)
        return self.value

    def texts(self, wanted: str) -> list["Value"]:
        """One alone need not be in a list."""
        own = [self[k] for k in range(len(self.value))] if isinstance(self.value, list) else [self]
        for each in own:
            each.text(wanted)
        return own

    def number(self, default: float) -> float:
        if self.value is not None and not _is_number(self.value):
            raise self.wrong("a number")
        return default if self.value is None else float(self.value)

    def numbers(self, count: int, wanted: str) -> list[float]:
        own = self.value
        if not isinstance(own, list) or len(own) != count or not all(map(_is_number, own)):
            raise self.wrong(wanted)
        return list(map(float, own))


def read_toml(path: Path) -> Value:
    text = re.sub(r"\r+\n?", "\n", read_text(path).content.decode()).rstrip("\x1a\0")
    errors = []
    for spelling in (text, text.translate(_TYPESET)):
        plain = _PATH.sub(lambda own: own[1] + _BACKSLASH.sub("/", own[2]), spelling)
        try:
            return Value(path, tuple(plain.split("\n")), (), tomllib.loads(plain))
        except (ValueError, RecursionError) as error:
            errors.append(str(error))
    reason, _, where = errors[-1].partition(" (at ")
    line = own[0] if (own := re.search(r"line \d+", where)) else "at its end"
    raise ReadError(f"{path}, {line}: it is not sound TOML: {reason[:1].lower()}{reason[1:]}")


def _is_number(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return abs(value) < 1e15 and math.isfinite(value)


def _line_of(own: Value) -> int | None:
    """tomllib keeps no places. So ever more lines are parsed, until the value is among them.

    One that is missing is placed where its table starts.
    """
    keys, start = own.keys if own.value is not None else own.keys[:-1], 0
    for stop in range(1, len(own.lines) + 1) if keys else ():
        with suppress(tomllib.TOMLDecodeError):
            found: Any = tomllib.loads("\n".join(own.lines[:stop]))
            with suppress(LookupError):
                for key in keys:
                    found = found[key]
                quoted = (f'"{found}"', f"'{found}'")
                rows = (k for k in range(start, stop) if any(q in own.lines[k] for q in quoted))
                return 1 + next(rows, start)
            start = stop
    return None
