"""Where archives' members wait for a worker."""

import hashlib
import os
import platform
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from minvo_cad._support.errors import WriteError
from minvo_cad._support.files import temporary
from minvo_cad._support.stopping import uninterrupted


def scratch_path(folder: Path, elsewhere: Path | None) -> Path:
    """A folder that is this study's alone. Each run has the same, and so clears the last's."""
    if elsewhere is None:
        return folder / "scratch"
    study = hashlib.sha256(os.fsencode(f"{platform.node()}:{folder.resolve()}")).hexdigest()
    return elsewhere / f"minvo-cad-scratch-{study[:12]}"


@contextmanager
def cleared(folder: Path, scratch: Path) -> Iterator[None]:
    """Make the scratch folder, and remove it after. A killed run may have left one, and drafts."""
    for leftover in {scratch, scratch_path(folder, None)}:
        shutil.rmtree(leftover, ignore_errors=True)
    for pattern in (".minvo-cad-*.part", "pieces/.minvo-cad-*.part"):
        for draft in folder.glob(pattern):
            draft.unlink()
    with temporary(scratch):
        try:
            with uninterrupted():
                scratch.mkdir(parents=True)
        except OSError as error:
            cause = error.strerror or error
            raise WriteError(f"cannot write in {scratch.parent}: {cause}") from error
        yield
