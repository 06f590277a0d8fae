"""What the words of `analyze` mean, to show beside its figures."""

from minvo_cad.reports._comparison import Summary
from minvo_cad.reports.analysis._comparisons import WITH_METHODS, leading

_MORE = 1.5  # times the cells, which is past what halving rational pieces adds

_EVERYWHERE = {
    "cell": "A convex shape. Together, the cells are proven to contain the model.",
    "stray": 'How far a cell reaches from what it encloses. "At most" is a proven bound, and may '
    "be well above the truth.",
}
_MEASURED = {
    "measured": "The farthest point that a search found, in the cells with the greatest bounds."
}
_OF_PIECES = {
    "width": "A cell's thickness. A flat cell has none, though it may span a hole.",
    "piece": "One polynomial or rational span of a face or curve. Its width is its widest cell's.",
    "if curved": "The median without the flat and straight pieces.",
}
_OF_METHODS = {
    "minvo": "The hull of a piece's control points in the minimum-volume basis.",
    "minvo-model": "The same, with the basis made from the paper's model of its roots.",
    "bezier": "The hull of a piece's Bezier control points.",
    "slefe": "A chain of cells along a piece (subdividable linear efficient function enclosure).",
    "tight": "A cell that is cut down to the piece's own width.",
}
_OF_TRIMS = {
    "trim": "A face's boundary curve, in its surface's parameters u and v.",
    "union, hull": "The paper's measures of a trim: all its cells as one outline, and the convex "
    "hull of that.",
    "raw points": "The points that a method makes, with those that end up inside a cell.",
}
_OF_SOLIDS = {"added": "The volume that is in the cells and not in the solids."}


def meanings(results: list[Summary]) -> dict[str, str]:
    """Of the words that these results use."""
    sorts = {result["of"] for result in results if result["cells"]}
    methods = [result["method"] for result in results if result["of"] != "solids"]
    words = dict(_EVERYWHERE)
    if any(result["measured_stray"] is not None for result in results):
        words |= _MEASURED
    if methods:
        words |= _OF_PIECES | {name: _OF_METHODS[name] for name in methods if name in _OF_METHODS}
    if len(set(methods)) > 1:
        base = "minvo" if "minvo" in methods else methods[0]
        words[f"/{base}"] = f"The figure on its left, divided by {base}'s."
    return (
        words | (_OF_TRIMS if "trims" in sorts else {}) | (_OF_SOLIDS if "solids" in sorts else {})
    )


def cost_note(results: list[Summary]) -> str | None:
    """For tables in which SLEFE has more cells than another method."""
    own = {result["method"]: result["cells"] for result in leading(results, WITH_METHODS)}
    if "slefe" in own and own["slefe"] > _MORE * min(own.values()):
        return (
            "The tables are not at equal cost: slefe has more cells in them, which makes any "
            "method narrower."
        )
    return None
