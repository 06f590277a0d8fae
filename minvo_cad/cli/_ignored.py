"""The two names in `clearance --ignore A:B`."""

from minvo_cad import readers
from minvo_cad._support.errors import ArgumentError


def readings(pair: str, models: list["readers.Model"]) -> list[tuple[str, str]]:
    """A name may hold a colon too, so each colon is tried as the one between the names."""
    parts = tuple(dict.fromkeys(name for model in models for name in model.parts))
    found, why = [], f"give two parts as A:B, such as {parts[0]}:{parts[-1]}"
    for at in (at for at, letter in enumerate(pair) if letter == ":"):
        names = pair[:at], pair[at + 1 :]
        try:
            for name in names:
                readers.parts_called(name, parts)
            found.append(names)
        except ArgumentError as error:
            why = str(error)
    if not found:
        raise ArgumentError(f"--ignore {pair}: {why}")
    return found
