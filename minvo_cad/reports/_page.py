"""The frame of an HTML page that is one file, and asks for nothing else."""

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from minvo_cad._support.files import whole_file
from minvo_cad._support.text import html_text
from minvo_cad._support.version import __version__
from minvo_cad.reports._comparison import Comparison

# The browser itself then refuses any request. Plotly compiles some of its code as it runs.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)


def asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def tag(name: str, text: object, kind: str = "") -> str:
    return f"<{name}{f' class={kind}' if kind else ''}>{html_text(text)}</{name}>"


def table(headings: list[str], rows: Iterable[Iterable[object]], kind: str = "figures") -> str:
    kinds = ["ratio" if heading.startswith("/") else "" for heading in headings]

    def line(cell: str, row: Iterable[object]) -> str:
        return f"<tr>{''.join(tag(cell, *own) for own in zip(row, kinds, strict=True))}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table class={kind}><thead>{line('th', headings)}</thead>{body}</table>"


def comparison(content: Comparison) -> str:
    body = table(content.headings, content.rows) if content.rows else ""
    return f"<div>{tag('h3', content.title)}{body}</div>"


def settings_line(settings: dict[str, object]) -> str:
    texts = {
        name: ", ".join(map(str, value)) if isinstance(value, tuple) else value
        for name, value in settings.items()
    }
    given = [f"{name}: {text}" for name, text in texts.items() if text not in (None, "")]
    return tag("p", " · ".join([*given, f"minvo_cad {__version__}"]), "note")


def write_page(path: Path, title: str, body: Iterable[str]) -> None:
    head = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,">{tag("title", title)}'
        f"<style>{asset('page.css')}</style></head><body>{tag('h1', title)}"
    )
    with whole_file(path) as stream:
        for text in (head, *body, "</body></html>"):
            stream.write(text.encode() + b"\n")
