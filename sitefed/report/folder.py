"""The output folder: which files are ours to replace, and how they arrive whole.

A file is ours only while it has the checksum under which we listed it. A workbook to which the
user has added a sheet is thus theirs, and no flag replaces it.
"""

import contextlib
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from site_inputs import InputError
from site_inputs.errors import listed

RESULTS = "results.json"
PAGE = "report.html"
WORKBOOK = "results.xlsx"
CHECKSUMS = "results.sha256"
TABLES = (
    "summary",
    "scenarios",
    "differences",
    "ranking",
    "fits",
    "samples",
    "correlations",
    "items",
    "tests",
    "limits",
    "emissions",
    "daily",
    "impacts",
    "inventory",
    "hours",
    "fleet",
    "warnings",
    "log_faults",
    "factors",
    "changed_defaults",
    "metrics",
    "replications",
)
_HEADER = "# Written by sitefed; format 1; units "


def table_file(name: str) -> str:
    return f"tables/{name}.csv"


DRAWN = (*map(table_file, TABLES), WORKBOOK, PAGE)
ALL = (RESULTS, *DRAWN)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _put(source: Path, target: Path) -> None:
    with source.open("rb+") as file:
        os.fsync(file.fileno())
    target.parent.mkdir(exist_ok=True)
    source.replace(target)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def _listing(self) -> list[str]:
        """The lines of our list of checksums, if there is one."""
        file = self.path / CHECKSUMS
        lines = file.read_text("utf-8", "replace").splitlines() if file.is_file() else []
        return lines if lines and lines[0].startswith(_HEADER) else []

    def _listed(self) -> set[tuple[str, str]]:
        found = (re.fullmatch(r"(\w{64})  (.+)", line) for line in self._listing())
        return {(line[2], line[1]) for line in found if line and line[2] in ALL}

    @property
    def units(self) -> str | None:
        """Those in which the files there were drawn."""
        return next((line.removeprefix(_HEADER) for line in self._listing()), None)

    def _error(self, error: OSError) -> InputError:
        message = f"the folder cannot be written: {error.strerror or error}. Name another."
        return InputError(message, str(self.path))

    def _refuse_losses(self, names: Iterable[str], overwrite: bool) -> None:
        ours = self._listed()
        there = {name: self.path / name for name in names if os.path.lexists(self.path / name)}
        theirs = [
            name
            for name, path in there.items()
            if path.is_symlink() or not path.is_file() or (name, _checksum(path)) not in ours
        ]
        if os.path.lexists(self.path / CHECKSUMS) and not self._listing():
            theirs.append(CHECKSUMS)
        if os.path.lexists(tables := self.path / "tables") and not tables.is_dir():
            theirs.append(tables.name)
        if theirs:
            them = "it" if len(theirs) == 1 else "them"
            raise InputError(
                f"{listed(theirs, 5)} would be replaced, but sitefed did not write {them}, or "
                f"someone has changed {them} since. Move {them}, or give --out another folder.",
                str(self.path),
            )
        if there and not overwrite:
            raise InputError(
                "the folder holds earlier results. Name another folder, or replace them with "
                "--overwrite.",
                str(self.path),
            )

    def check(self, *, overwrite: bool, names: Iterable[str] = ALL) -> None:
        """Raise InputError unless the files can be written with nothing lost. Changes nothing."""
        try:
            nearest = next(p for p in (self.path, *self.path.parents) if os.path.lexists(p))
            if not nearest.is_dir():
                raise InputError("this is a file. Name a folder for --out.", str(nearest))
            tempfile.TemporaryFile(dir=nearest).close()
            self._refuse_losses(names, overwrite)
        except OSError as error:
            raise self._error(error) from None

    @contextlib.contextmanager
    def receiving(
        self, *, units: str, overwrite: bool, names: Iterable[str] = ALL
    ) -> Iterator[Path]:
        """A hidden folder to write to. If the block ends well, its files take their places.

        Those of `names` that it lacks are taken out, since they tell of other results.
        """
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            stage = Path(tempfile.mkdtemp(prefix=".new-", dir=self.path))
        except OSError as error:
            raise self._error(error) from None
        try:
            yield stage
            self._take_in(stage, tuple(names), units, overwrite)
        except OSError as error:
            raise self._error(error) from None
        finally:
            shutil.rmtree(stage, ignore_errors=True)

    def _take_in(self, stage: Path, names: tuple[str, ...], units: str, overwrite: bool) -> None:
        new = {name: _checksum(stage / name) for name in names if (stage / name).exists()}
        old = self._listed()
        try:
            self._refuse_losses(names, overwrite)
            # Both sets are listed meanwhile, so that a crash leaves no file looking foreign.
            self._list(stage, old | set(new.items()), units)
            # The old drawings go first, and are never seen beside the new results.
            for name in names:
                if name != RESULTS:
                    (self.path / name).unlink(missing_ok=True)
            for name in new:
                _put(stage / name, self.path / name)
        except (InputError, OSError) as error:
            # The folder changed during the run, or a program holds a file open.
            kept = stage.rename(stage.with_name(stage.name.lstrip(".")))
            reason = error.message if isinstance(error, InputError) else f"{error}."
            message = f"{reason} The new files are kept in {kept}."
            raise InputError(message, str(self.path)) from None
        others = {(name, checksum) for name, checksum in old if name not in names}
        self._list(stage, others | set(new.items()), units)

    def _list(self, stage: Path, checksums: set[tuple[str, str]], units: str) -> None:
        lines = [_HEADER + units, *(f"{checksum}  {name}" for name, checksum in sorted(checksums))]
        (stage / CHECKSUMS).write_text("\n".join(lines) + "\n", "utf-8", newline="\n")
        _put(stage / CHECKSUMS, self.path / CHECKSUMS)
