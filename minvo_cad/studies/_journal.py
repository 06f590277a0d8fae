"""The record of every file that a study has finished, which is what lets it resume.

It is SQLite, so a record is there whole or not at all, whatever stops the process or fills the
disk, and none of it is held in memory.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from minvo_cad._support.errors import StudyError, WriteError
from minvo_cad._support.isolation import Allowance
from minvo_cad._support.limits import PREFIX
from minvo_cad._support.stopping import if_stopped, uninterrupted
from minvo_cad._support.text import one_line
from minvo_cad._support.version import __version__
from minvo_cad.studies._inputs import Input
from minvo_cad.studies._measure import Outcome
from minvo_cad.studies._settings import Settings
from minvo_cad.studies._tables import FORMAT

NAME = "journal.sqlite"

_SCHEMA = """
CREATE TABLE IF NOT EXISTS study (format INTEGER, settings TEXT);
CREATE TABLE IF NOT EXISTS outcomes (
    file TEXT PRIMARY KEY, status TEXT, cause TEXT, trims TEXT, seconds REAL, version TEXT,
    time_limit REAL, memory_limit REAL, summaries BLOB
);
CREATE TEMPORARY TABLE inputs (
    name TEXT PRIMARY KEY, file TEXT, bytes INTEGER, duplicate INTEGER, reused INTEGER, cause TEXT
);
CREATE INDEX temp.inputs_by_file ON inputs (file);
"""


@contextmanager
def open_journal(folder: Path, settings: Settings) -> Iterator["Journal"]:
    try:
        with ExitStack() as stack:
            with uninterrupted():
                connection = stack.enter_context(closing(sqlite3.connect(folder / NAME, timeout=0)))
                connection.execute("PRAGMA locking_mode = EXCLUSIVE")
                connection.executescript(f"BEGIN EXCLUSIVE; {_SCHEMA} COMMIT;")
                # SQLite keeps this file until it is closed, and needs it only during a write.
                stack.enter_context(if_stopped((folder / f"{NAME}-journal").unlink))
                _check_settings(connection, folder, settings)
            yield Journal(connection)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            raise StudyError(f"another study is running in {folder}") from None
        raise WriteError(f"cannot write {folder / NAME}: {error}") from error


def _check_settings(connection: sqlite3.Connection, folder: Path, settings: Settings) -> None:
    text = json.dumps(settings.stored())
    stored = connection.execute("SELECT format, settings FROM study").fetchone()
    if stored is None:
        with connection:
            connection.execute("INSERT INTO study VALUES (?, ?)", (FORMAT, text))
        return
    if stored[0] > FORMAT:
        raise StudyError(f"{folder} was written by a later minvo_cad, in format {stored[0]}")
    then, now = json.loads(stored[1]), json.loads(text)
    if changes := [f"{key} {then[key]}, not {now[key]}" for key in now if then[key] != now[key]]:
        raise StudyError(
            f"{folder} has a study with other settings ({'; '.join(changes)}): use another folder"
        )
    if stored[0] < FORMAT:  # its summaries are read as they are
        with connection:
            connection.execute("UPDATE study SET format = ?", (FORMAT,))


class Journal:
    """Outcomes last from run to run. Inputs are this run's, and its results are of those alone."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def enter(self, item: Input, limits: Allowance) -> bool:
        """Note an input, and say whether it has to be measured."""
        run = self._connection.execute
        twin = run("SELECT 1 FROM inputs WHERE file = ?", (item.digest,)).fetchone() is not None
        # A crash may have been the machine's doing. A limit that was hit will be hit again.
        known = run(
            "SELECT 1 FROM outcomes WHERE file = ? AND status NOT IN ('crash', 'missing') "
            "AND (status != 'timeout' OR time_limit >= ?) "
            "AND (status != 'memory' OR memory_limit >= ?) "
            "AND (status != 'unreadable' OR version = ?) "
            # These causes lie outside the file, and may be gone by now.
            f"AND NOT instr(cause, '{PREFIX}') AND NOT instr(cause, 'part file ')",
            (item.digest, limits.seconds, limits.memory, __version__),
        ).fetchone()
        name = one_line(item.name)
        while same := run("SELECT file FROM inputs WHERE name = ?", (name,)).fetchone():
            if same[0] == (item.digest or None):  # it was named twice
                return False
            name += "'"  # an archive may have two members of one name
        row = name, item.digest or None, item.size, twin, known is not None, one_line(item.cause)
        run("INSERT INTO inputs VALUES (?, ?, ?, ?, ?, ?)", row)
        return item.path is not None and not twin and known is None

    def record(self, digest: str, outcome: Outcome, limits: Allowance) -> None:
        row = digest, outcome.status, one_line(outcome.cause), outcome.trims, outcome.seconds
        with uninterrupted(), self._connection:
            self._connection.execute(
                "INSERT OR REPLACE INTO outcomes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (*row, __version__, limits.seconds, limits.memory, outcome.summaries),
            )

    def files(self) -> Iterator[dict[str, Any]]:
        """This run's inputs, by name."""
        cursor = self._connection.execute(
            "SELECT name, inputs.file, coalesce(status, 'unreadable') AS status, "
            "coalesce(outcomes.cause, inputs.cause) AS cause, trims, version, duplicate, bytes, "
            "seconds, reused FROM inputs LEFT JOIN outcomes USING (file) ORDER BY name"
        )
        names = [column[0] for column in cursor.description]
        for row in cursor:
            found = dict(zip(names, row, strict=True))
            yield found | {"duplicate": bool(found["duplicate"])}

    def summaries(self) -> Iterator[bytes]:
        """Those of this run's inputs, by digest, so that sums never depend on the order of work."""
        query = (
            "SELECT summaries FROM outcomes WHERE summaries IS NOT NULL "
            "AND EXISTS (SELECT 1 FROM inputs WHERE inputs.file = outcomes.file) ORDER BY file"
        )
        return (row[0] for row in self._connection.execute(query))
