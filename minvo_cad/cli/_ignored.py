"""The two names in `clearance --ignore A:B`."""

from minvo_cad import pieces
from minvo_cad._support.errors import ArgumentError


def readings(pair: str, trees: list["pieces.Outline"]) -> list[tuple[str, str]]:
    """A name may hold a colon too, so each colon is tried as the one between the names."""
    example = f"{trees[0].names[0]}:{trees[-1].names[-1]}"
    found, why = [], f"give two parts as A:B, such as {example}"
    for at in (at for at, letter in enumerate(pair) if letter == ":"):
        names = pair[:at], pair[at + 1 :]
        try:
            for name in names:
                pieces.instances_among(trees, name)
            found.append(names)
        except ArgumentError as error:
            why = str(error)
    if not found:
        raise ArgumentError(f"--ignore {pair}: {why}")
    return found
