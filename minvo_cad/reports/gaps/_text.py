"""What `clearance` prints."""

from collections.abc import Iterator
from itertools import groupby

from minvo_cad._support.text import aligned, counted, wrapped
from minvo_cad.reports.gaps._check import Check, tally
from minvo_cad.reports.gaps._groups import Members
from minvo_cad.reports.gaps._rows import HEADINGS, Row, figures_in_words, row_of, used_columns

# More rows than the first are cut to the second, and so many groups of them are counted.
_MANY_ROWS, _WORST_ROWS, _MOST_GROUPS = 24, 10, 5


def gap_lines(check: Check, members: Members, columns: float, all_rows: bool) -> Iterator[str]:
    for sentence in check.sentences():
        yield from wrapped(sentence)
    shown = findings = check.survey.findings
    if not all_rows and len(findings) > _MANY_ROWS:
        clashes = [own for own in findings if own.gaps[0].state in ("overlapping", "undecided")]
        shown = (clashes or findings)[:_WORST_ROWS]
    rows = [row_of(finding.gaps, check) for finding in shown]
    for _, alike in groupby(rows, lambda row: row.state == "overlapping"):
        yield ""
        yield from _table(list(alike), columns)
    if rest := [gap for finding in findings[len(shown) :] for gap in finding.gaps]:
        yield ""
        yield from wrapped(f"Not shown: {tally(rest)}. --all lists them.")
        if members.has_subassemblies:
            yield ""
            yield from _counts(check, members, columns)
    if check.verdict and not check.failure:  # which goes to standard error
        yield from [""] * bool(rows) + [check.verdict]


def _table(rows: list[Row], columns: float) -> Iterator[str]:
    """If it would be too wide, each pair's faces go under its figures."""
    used = used_columns(rows)
    lines = aligned([[row[k] for k in used] for row in [HEADINGS, *rows]])
    if max(map(len, lines)) <= columns:
        yield from lines
        return
    for row in rows:
        yield f"{figures_in_words(row)}, near {row.place}"
        both = f"  {row.one} and {row.other}"
        yield from [both] if len(both) <= columns else [f"  {row.one}", f"  {row.other}"]


def _counts(check: Check, members: Members, columns: float) -> Iterator[str]:
    """The option that hides a group also names it."""
    groups = list(members.grouped(check.gaps).items())
    rows = [[tally(gaps), group.option] for group, gaps in groups[:_MOST_GROUPS]]
    lines = aligned([["by subassembly", "to hide them"], *rows])
    if max(map(len, lines)) > columns:
        lines = ["By subassembly, with the option that hides them:"]
        lines += [line for count, option in rows for line in (option, f"  {count}")]
    yield from lines
    if rest := groups[_MOST_GROUPS:]:
        yield f"{counted(len(rest), 'more group')}: {tally([g for _, own in rest for g in own])}."
