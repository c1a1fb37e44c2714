"""`sitefed examples`"""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from site_inputs import InputError, suggest
from sitefed.cli.terminal import show, show_table

_PACKAGE = Path(__file__).resolve().parents[1]
_JUNK = ("__pycache__", "*.egg-info", "build")


def folder() -> Path:
    """Where the examples are: inside the installed package, or beside it in a checkout."""
    shipped = _PACKAGE / "example_files"
    return shipped if shipped.is_dir() else _PACKAGE.parent / "examples"


def _examples() -> dict[str, Path]:
    """A model file is an example, and so is a folder with a README."""
    paths = [
        *sorted(folder().glob("*.yaml")),
        *sorted(p.parent for p in folder().glob("*/README.md")),
    ]
    return {path.stem: path for path in paths}


def _description(path: Path) -> str:
    text = (path / "README.md" if path.is_dir() else path).read_text(encoding="utf-8")
    return text.partition("\n")[0].lstrip("# ")


def command(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="The one to copy.")] = None,
    to: Annotated[Path, typer.Option("--to", metavar="DIR", help="Where to put it.")] = Path(),
) -> None:
    """List the examples, or copy one out to run and change."""
    examples = _examples()
    if name is None:
        rows = [(key, _description(path)) for key, path in examples.items()]
        show_table("", ["Example", "What it shows"], rows, text_columns=2)
        show("Copy one here with `sitefed examples NAME`.")
        return
    source = examples.get(name.removesuffix(".yaml"))
    if source is None:
        raise InputError(
            f'There is no example "{name}".{suggest(name, examples)} `sitefed examples` lists them.'
        )
    # A model's data files begin with its name.
    files = [source] if source.is_dir() else [source, *folder().glob(f"{source.stem}[_-]*.csv")]
    for path in files:
        if (to / path.name).exists():
            raise InputError("it is already there. Move it, or use --to.", str(to / path.name))
    try:
        to.mkdir(parents=True, exist_ok=True)
        for path in files:
            if path.is_dir():
                shutil.copytree(path, to / path.name, ignore=shutil.ignore_patterns(*_JUNK))
            else:
                shutil.copyfile(path, to / path.name)
    except OSError as error:
        raise InputError(f"cannot write there: {error.strerror}.", str(to)) from None
    copy = to / source.name
    show(f"See {copy / 'README.md'}" if source.is_dir() else f"Run it with: sitefed run {copy}")
