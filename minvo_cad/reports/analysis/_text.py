"""What `analyze` prints. Lines break between words, and a table between columns."""

from collections.abc import Iterator

from minvo_cad._support.text import COLUMNS, wrapped
from minvo_cad.reports._comparison import Comparison, Summary
from minvo_cad.reports.analysis._comparisons import baseline, leading, model_comparison
from minvo_cad.reports.analysis._conclusion import GLUE, Conclusion
from minvo_cad.reports.analysis._lists import farthest_list, parts_list, widest_list
from minvo_cad.reports.analysis._words import cost_note, meanings

_GAP = "  "

# More rows than this scroll all else out of sight.
_MOST_ROWS = 40


def model_text(conclusion: Conclusion, results: list[Summary], height: float) -> str:
    """If the opening would scroll off a screen of that height, it comes again at the end."""
    blocks = [[line for sentence in conclusion.sentences for line in wrapped(sentence)]]
    blocks.append([f"{purpose}:\n  {command}" for purpose, command in conclusion.commands])
    if first := leading(results):
        lists = (listing(baseline(first)) for listing in (farthest_list, widest_list, parts_list))
        blocks += [list(_list(own)) for own in lists if own.rows]
    if note := cost_note(results):
        blocks.append(wrapped(note))
    for of in dict.fromkeys(result["of"] for result in results):
        blocks += _tables(model_comparison([result for result in results if result["of"] == of]))
    words = meanings(results).items()
    blocks.append([line for word, text in words for line in wrapped(text, f"{word:<13}")])
    if sum(len(block) + 1 for block in blocks) > height:
        blocks += [["In short:", *blocks[0]], blocks[1]]
    return "\n\n".join(map("\n".join, blocks)).replace(GLUE, " ")


def _list(content: Comparison) -> Iterator[str]:
    """Figures, and then a name, which may be long."""
    rows = [content.headings, *content.rows[:_MOST_ROWS]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield f"{content.title}:"
    for *figures, name in rows:
        yield from wrapped(name, _GAP.join(["", *map(str.rjust, figures, widths), ""]))
    if more := len(content.rows[_MOST_ROWS:]):
        yield f"{_GAP}and {more:,} more, which --report and --json list"


def _tables(content: Comparison) -> Iterator[list[str]]:
    """One table, or several if the methods do not fit side by side."""
    if not content.rows:
        yield [content.title]
        return
    names, *columns = zip(content.headings, *content.rows, strict=True)
    methods: list[list[str]] = []
    for column in columns:
        texts = [_GAP + text.rjust(max(map(len, column))) for text in column]
        is_ratio = column[0].startswith("/")
        methods.append(_beside(methods.pop(), texts) if is_ratio else texts)
    labels = [name.ljust(max(map(len, names))) for name in names]
    tables = [_beside(labels, methods[0])]
    for method in methods[1:]:
        fits = len(tables[-1][0] + method[0]) <= COLUMNS
        tables.append(_beside(tables.pop() if fits else labels, method))
    for heading, *rows in tables:
        yield [content.title, heading, "-" * len(heading), *rows]


def _beside(left: list[str], right: list[str]) -> list[str]:
    return [a + b for a, b in zip(left, right, strict=True)]
