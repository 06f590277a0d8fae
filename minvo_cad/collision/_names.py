"""What a collision model's bodies are called."""

import re

from minvo_cad._support.text import identifier
from minvo_cad.exporters import different, link_name
from minvo_cad.pieces import Solids

# What CadQuery and OpenCASCADE call something that has no name.
_NO_NAME = re.compile(
    r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}(_part)?|Open CASCADE STEP translator.*|=>.*"
)


def names_of(stem: str, solids: Solids, parts: list[int]) -> dict[int, str]:
    """Each starts with the stem, so that two exports can share a scene. A lone one is the stem."""
    steps = [
        [s for s in solids.entities.parts[part].split("/") if not _NO_NAME.fullmatch(s)]
        for part in parts
    ]
    while min(map(len, steps)) > 1 and len({own[0] for own in steps}) == 1:  # the top assembly's
        steps = [own[1:] for own in steps]
    words = [identifier("_".join(own)) if "".join(own) else "part" for own in steps]
    whole = [stem if word == stem or len(parts) == 1 else f"{stem}_{word}" for word in words]
    return dict(zip(parts, different(whole, lambda name: identifier(link_name(name))), strict=True))
