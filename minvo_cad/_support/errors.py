"""The exceptions that the package raises on purpose, and the argument checks that raise them."""

from collections.abc import Collection
from numbers import Integral


class MinvoCadError(Exception):
    """Base of every error that bad input causes."""


class ArgumentError(MinvoCadError, ValueError):
    """An argument has a value that can't be used."""


class NoSuchCell(ArgumentError, IndexError):
    """An index is past the last cell."""


class TooManyCells(ArgumentError):
    """The arguments are sound, but ask for too much of these pieces."""


class ToleranceError(TooManyCells):
    """A tolerance is too fine to be met. The message gives one that can be."""


class ReadError(MinvoCadError):
    """A file or shape can't be read."""


class Refused(Exception):
    """A file's content can't be read. The message says why, and `read` adds which file."""


class TooLarge(Refused):
    """It passes a limit. That ends the whole read, even if the file is only one part."""


class IncompleteError(ReadError):
    """Some geometry was lost in reading, and the caller did not allow that."""


class WriteError(MinvoCadError):
    """An output file can't be written."""


class StudyError(MinvoCadError):
    """A study can't start or go on, for a reason that is no one file's."""


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ArgumentError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ArgumentError(f"unknown {name} {value!r}: choose from {', '.join(choices)}")
    return value


def some_of(name: str, value: object, choices: Collection[str]) -> list[str]:
    """The different items of a list, or of a text with commas."""
    items = [own.strip().lower() for own in value.split(",")] if isinstance(value, str) else value
    if not isinstance(items, list | tuple) or not items:
        raise ArgumentError(f"{name} must name some of {', '.join(choices)}, not {value!r}")
    return list(dict.fromkeys(one_of(name, item, choices) for item in items))
