"""Reading a STEP file, and those that it refers to, into named, placed parts."""

import re
from dataclasses import dataclass
from pathlib import Path

from minvo_cad._support.errors import ReadError, Refused, TooLarge
from minvo_cad._support.limits import check_assembly
from minvo_cad.readers._model import Problem
from minvo_cad.readers._occ import Part, quiet
from minvo_cad.readers.step._assemblies import Node, Tree
from minvo_cad.readers.step._encodings import Decoder
from minvo_cad.readers.step._folders import Folder
from minvo_cad.readers.step._naming import parts_under
from minvo_cad.readers.step._paths import folded
from minvo_cad.readers.step._points import points_are_meant
from minvo_cad.readers.step._references import Names, is_step
from minvo_cad.readers.step._transfer import transfer

_STORED_TRIM = re.compile(rb"PCURVE\s*\(")


@dataclass(frozen=True)
class Contents:
    parts: list[Part]
    problems: list[Problem]
    stores_trims: bool
    datums: int


def read_step(path: Path, encoding: str | None = None) -> Contents:
    try:
        folder = Folder(path, Decoder(encoding))
        reading = _Reading(folder)
        with quiet():
            root = reading.file(folder.top, folder.top if folder.members else path.name)
    except Refused as error:
        raise ReadError(f"cannot read {path}: {error}") from error
    except RecursionError:
        raise ReadError(f"cannot read {path}: its files refer to each other too deeply") from None
    for name in sorted(set(folder.members) - set(reading.asked)):
        reading.lose(name, "it is in the archive, but the assembly does not use it")
    parts = parts_under(root, path.stem)
    return Contents(parts, reading.problems, reading.stores_trims, reading.datums)


class _Reading:
    def __init__(self, folder: Folder) -> None:
        self.problems: list[Problem] = []
        self.stores_trims = False
        self.datums = 0
        self.asked: dict[str, Node | None] = {}  # None for a file that failed
        self._folder = folder
        self._open: list[str] = []

    def lose(self, name: str, why: str) -> None:
        if (problem := Problem("lost", f"part file {name}", why)) not in self.problems:
            self.problems.append(problem)

    def file(self, name: str, shown: str) -> Node:
        self.asked[name] = None
        tree, references = self._transfer(name, shown)
        self._open.append(name)
        check_assembly(1, len(self._open) - 1)
        elsewhere, own_name = {}, folded(Path(name).name)
        # A product with faces or components only mentions its files. One with edges may be a stub.
        for mark, _, has_edges in tree.stubs():
            if mark is not None:
                wanted = [
                    names
                    for names in references[mark]
                    if not has_edges or (is_step(names) and own_name not in map(folded, names))
                ]
                followed = (self._follow(names, name, shown) for names in wanted)
                elsewhere[mark] = [node for node in followed if node]
        self._open.pop()
        files = [{names[0] for names in own} for own in references]
        placed = {file for mark, own in enumerate(files) if mark in tree.marks for file in own}
        for file in sorted(set().union(*files) - placed):
            self.lose(file, f"{shown} does not say where it goes")
        root = self.asked[name] = tree.root(elsewhere)
        return root

    def _transfer(self, name: str, shown: str) -> tuple[Tree, list[list[Names]]]:
        text = self._folder.text(name)
        tree, references, problems = transfer(shown, text)
        self.problems += problems
        self.datums += 0 if points_are_meant(text) else tree.drop_points()
        decoder = self._folder.decoder
        if decoder.guesses and (guessed := sorted(decoder.guesses & tree.names())):
            more = f" (and {len(guessed) - 1} more)" if guessed[1:] else ""
            where = f"the name {guessed[0]}{more} in {shown}"
            self.problems.append(Problem("repaired", where, decoder.advice))
        self.stores_trims |= bool(_STORED_TRIM.search(text))
        return tree, references

    def _follow(self, names: Names, user: str, shown: str) -> Node | None:
        reasons = []
        for written in names:
            try:
                name = self._folder.find(written, user)
                break
            except Refused as error:
                reasons.append(error)
        else:
            decoder = self._folder.decoder
            unsure = f". As for its name, {decoder.advice}" if names[0] in decoder.guesses else ""
            self.lose(names[0], f"{shown} needs it, but {reasons[0]}{unsure}")
            return None
        if name in self._open:
            self.lose(name, f"it is part of itself, by a cycle through {shown}")
        elif name not in self.asked:
            known = len(self.problems)
            try:
                count = self.file(name, name).count
                if not count and all(own.kind != "lost" for own in self.problems[known:]):
                    self.lose(name, "it has no geometry")
            except TooLarge:
                raise
            except Refused as error:
                self.lose(name, str(error))
        return self.asked[name]
