"""Saving results with all that is drawn from them, and reading them back."""

import importlib
import json
import os
import shutil
from pathlib import Path
from typing import Any, Protocol

from site_inputs import InputError
from site_inputs.errors import quoted
from site_inputs.files import decode, read_bytes
from sitefed.report.folder import DRAWN, PAGE, RESULTS, WORKBOOK, Folder, table_file
from sitefed.report.units import check_system
from sitefed.result import Result

FORMAT = 1
MOST_BYTES = 4 << 30
# By stored kind: the module and name of its class, and the module that draws it.
_KINDS = {
    "run": ("sitefed.result", "Result", "run.whole"),
    "sweep": ("sitefed.experiments.outcome", "Sweep", "sweep.whole"),
    "sensitivity": ("sitefed.experiments.sensitivity", "Sensitivity", "sensitivity"),
    "fit": ("sitefed.statistics.fitting", "Fit", "fit"),
    "validation": ("sitefed.statistics.validation", "Validation", "validation"),
}
_SIGNS_OF_DAMAGE = (AttributeError, LookupError, TypeError, ValueError, ArithmeticError)


class Saved(Protocol):
    """The result of any command."""

    @property
    def warnings(self) -> list[str]: ...

    def to_dict(self, *, samples: bool = False) -> dict[str, Any]: ...


def _kind_of(result: Saved) -> str:
    for kind, (module, name, _) in _KINDS.items():
        if (type(result).__module__, type(result).__name__) == (module, name):
            return kind
    raise InputError(f"A {type(result).__name__} is not a result of sitefed, so it is not saved.")


def _compact(value: Any) -> str:
    return json.dumps(value, allow_nan=False, separators=(",", ":"))


def _write_json(result: Saved, path: Path) -> None:
    """`to_dict(samples=True)`, with a line for each key."""
    # A long run's samples would take gigabytes as lists, so they are written one metric at a time.
    arrays = result.samples if isinstance(result, Result) else None
    lines = (
        f"{json.dumps(key)}: {_compact(value)}"
        for key, value in result.to_dict(samples=arrays is None).items()
    )
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write("{\n" + ",\n".join(lines))
        if arrays is not None:
            file.write(',\n"samples": {')
            for number, (name, values) in enumerate(arrays.items()):
                file.write(f"{',' * bool(number)}\n{json.dumps(name)}: {_compact(values.tolist())}")
            file.write("}")
        file.write("\n}\n")


def _draw(result: Saved, folder: Path, units: str) -> None:
    from sitefed.report.page import render
    from sitefed.report.spreadsheets import write_csv, write_workbook

    drawing = importlib.import_module(f"sitefed.report.{_KINDS[_kind_of(result)][2]}")
    page = drawing.page(result, units)
    tables = drawing.tables(result, units) | {"warnings": [{"warning": w} for w in result.warnings]}
    tables = {name: rows for name, rows in tables.items() if rows}
    (folder / "tables").mkdir()
    for name, rows in tables.items():
        write_csv(rows, folder / table_file(name))
    write_workbook(page, tables, folder / WORKBOOK)
    (folder / PAGE).write_text(render(page), "utf-8", newline="\n")


def save(
    result: Saved,
    folder: str | os.PathLike[str],
    *,
    units: str = "metric",
    overwrite: bool = False,
) -> Path:
    """Write what `--out` writes, and give the path of report.html.

    `units` is "metric" or "us". `overwrite` replaces the files that an earlier call wrote there.
    """
    units, target = check_system(units), Folder(Path(folder))
    _kind_of(result)
    fault = None
    with target.receiving(units=units, overwrite=overwrite) as stage:
        _write_json(result, stage / RESULTS)
        try:
            _draw(result, stage, units)
        except Exception as error:
            # The results may have taken hours, so they are saved even if they cannot be drawn.
            fault = error
            for name in DRAWN:
                (stage / name).unlink(missing_ok=True)
    if fault is not None:
        message = f"{RESULTS} is saved, but the report could not be drawn ({fault!r})."
        raise InputError(f"{message} `sitefed report` tries again.", str(folder)) from fault
    return target.path / PAGE


def _results_file(folder: str | os.PathLike[str]) -> Path:
    return Path(folder) / RESULTS if Path(folder).is_dir() else Path(folder)


def _damaged(file: Path) -> InputError:
    return InputError("these saved results are damaged. Run the command again.", str(file))


def load(folder: str | os.PathLike[str]) -> Any:
    """The result that `save` or `--out` wrote, of whichever kind. Takes the folder or its JSON."""
    file = _results_file(folder)
    try:
        stored = json.loads(decode(read_bytes(file, MOST_BYTES), str(file)))
    except (ValueError, RecursionError):
        stored = None
    if not isinstance(stored, dict) or not isinstance(stored.get("format"), int):
        message = "these are not saved results, or are cut short. Name a folder that --out wrote."
        raise InputError(message, str(file))
    kind = str(stored.get("kind"))
    if stored["format"] > FORMAT or kind not in _KINDS:
        raise InputError(
            f"these results are of kind {quoted(kind)} and format {stored['format']}, which this "
            f"version cannot read. Install sitefed {stored.get('version', '')} or newer.",
            str(file),
        )
    module, name, _ = _KINDS[kind]
    try:
        return getattr(importlib.import_module(module), name).from_dict(stored)
    except InputError as error:
        raise InputError(error.message, str(file)) from None
    except _SIGNS_OF_DAMAGE as error:
        raise _damaged(file) from error


def redraw(saved: Path, out: Path | None, *, units: str | None, overwrite: bool) -> Path:
    """Draw saved results again, beside themselves or in `out`, and give the path of the page."""
    file, result = _results_file(saved), load(saved)
    home = Folder(file.parent)
    units = check_system(units or home.units or "metric")
    target = home if out is None else Folder(out)
    in_place = (target.path / RESULTS).exists() and file.samefile(target.path / RESULTS)
    names, overwrite = (DRAWN, True) if in_place else ((RESULTS, *DRAWN), overwrite)
    target.check(overwrite=overwrite, names=names)
    with target.receiving(units=units, overwrite=overwrite, names=names) as stage:
        if not in_place:
            shutil.copyfile(file, stage / RESULTS)
        try:
            _draw(result, stage, units)
        except _SIGNS_OF_DAMAGE as error:
            raise _damaged(file) from error
    return target.path / PAGE
