"""Making a file's content in a worker, since no signal is heard while OpenCASCADE writes."""

import math
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from minvo_cad._support.errors import MinvoCadError, WriteError
from minvo_cad._support.isolation import Allowance, Call, CannotStart, Stopped
from minvo_cad.cli._reading import in_worker


def write_apart(path: Path, call: Call) -> Any:
    """With the warnings and errors that the call would have given here."""
    try:
        result, warned = in_worker(partial(_recorded, call), Allowance(math.inf, math.inf))
    except Stopped as stop:
        raise WriteError(f"cannot write {path}: {stop.cause}") from stop
    except CannotStart as error:
        raise WriteError(f"cannot start a process to write in: {error}") from error
    for warning in warned:
        warnings.warn(warning, stacklevel=2)
    if isinstance(result, MinvoCadError):
        raise result
    return result


def _recorded(call: Call) -> tuple[Any, list[Warning | str]]:
    with warnings.catch_warnings(record=True) as caught:
        try:
            result = call()
        except MinvoCadError as error:
            result = error
    return result, [warning.message for warning in caught]
