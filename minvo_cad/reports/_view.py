"""What a page with a 3D view carries: its data, and the scripts that draw from it."""

import json
from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from plotly.offline import get_plotlyjs

from minvo_cad.reports._page import asset


def packed(values: ArrayLike, kind: str = "<f4") -> str:
    """Column by column, as view.js reads it."""
    return b64encode(np.asarray(values).T.astype(kind).tobytes()).decode()


def scripts(data: dict[str, Any], drawing: str) -> list[str]:
    # With no "<", nothing in a name can end the script.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    code = get_plotlyjs(), asset("view.js"), asset(drawing)
    return [
        f'<script id="data" type="application/json">{text}</script>',
        *(f"<script>{own}</script>" for own in code),
    ]
