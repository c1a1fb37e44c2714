"""Which databases a run uses: the built-in ones, plug-ins and tables, with their options."""

import importlib
import json
import re
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, create_model

from emission_federate.database import Database, Options
from emission_federate.rate_book import DatabaseError, RateBook
from site_fom.parts import TAKEN_NAMES
from site_inputs import Document, InputError, TableOptions, suggest
from site_inputs.errors import listed, quoted

SECTION = "emissions"
DEFAULT = "epa-nonroad"
ENTRY_POINTS = "sitefed.databases"
BUILT_IN = {
    "epa-nonroad": "emission_federate.databases.epa_nonroad:EpaNonroad",
    "epa-2004": "emission_federate.databases.epa_2004:Epa2004",
    "lewis": "emission_federate.databases.lewis:Lewis",
    "fuel-rate": "emission_federate.databases.fuel_rate:FuelRate",
    "emep-eea": "emission_federate.databases.emep_eea:EmepEea",
}
_TAKEN = (*TAKEN_NAMES, "operation", "lca", "recorder")
_FILE = re.compile(r"(?i).*([/\\].*|\.(csv|tsv|txt|parquet|(xls[xmb]?|ods)(#.+)?))")


class _Choice(NamedTuple):
    name: str
    key: str  # Under which its options stand in the section.
    file: Path | None
    place: str


@cache
def plug_ins() -> dict[str, str]:
    """The installed databases, by name. Looking for them takes time, so only strangers do."""
    from importlib.metadata import entry_points

    found = {point.name: point.value for point in entry_points(group=ENTRY_POINTS)}
    return {name: target for name, target in sorted(found.items()) if name not in BUILT_IN}


def database_class(name: str, place: str = "") -> type[Database]:
    if (target := BUILT_IN.get(name) or plug_ins().get(name)) is None:
        names = [*BUILT_IN, *plug_ins()]
        raise InputError(
            f"{quoted(name)} is not an emission database.{suggest(name, names)} "
            f"There are {listed(names)}; a table is named by its file, such as factors.xlsx.",
            place,
        )
    module, _, attribute = target.partition(":")
    try:
        found = getattr(importlib.import_module(module.strip()), attribute.strip())
    except Exception as error:
        message = f"the plug-in {name} ({target}) cannot be loaded: {error!r}. Install it again."
        raise InputError(message, place) from error
    if not (isinstance(found, type) and issubclass(found, Database)):
        message = f"the plug-in {name} ({target}) is not a subclass of emission_federate.Database."
        raise InputError(message, place)
    return found


def section_model() -> type[BaseModel]:
    """The `emissions` section, for the JSON Schema. Any other key is a table or a plug-in."""
    from emission_federate.databases.table import FactorTableOptions

    class Emissions(BaseModel):
        model_config = ConfigDict(extra="allow")
        __pydantic_extra__: dict[str, FactorTableOptions | dict[str, Any] | None]

    fields: dict[str, Any] = {
        name.replace("-", "_"): (
            kind.options_model | None,
            Field(None, alias=name, title=kind.source),
        )
        for name in BUILT_IN
        for kind in [database_class(name)]
    }
    return create_model("Emissions", __base__=Emissions, **fields)


def open_books(
    doc: Document, databases: Sequence[str] = (), table_options: TableOptions | None = None
) -> list[RateBook]:
    """The databases named on the command line, or else in the model, or else the default."""
    section = doc.data.get(SECTION)
    if section is not None and not isinstance(section, dict):
        raise doc.error(
            [SECTION],
            f"{SECTION} must name each database with its options, such as "
            "{epa-nonroad: {year: 2026}, lewis: {}}.",
        )
    stated = {}
    for key, options in (section or {}).items():
        choice = _stated(doc, key, options)
        if choice.name in stated:
            raise _twice(choice)
        stated[choice.name] = choice
    asked: dict[str, _Choice] = {}
    for text in dict.fromkeys(map(str, databases)):
        choice = _named(text, Path(), f"--db {text}", stated)
        if choice.name in asked:
            raise _twice(choice)
        asked[choice.name] = choice
    chosen = asked or stated
    if not chosen and section is None:
        chosen = {DEFAULT: _Choice(DEFAULT, DEFAULT, None, "")}
    return [_open(doc, choice, stated | asked, table_options, ()) for choice in chosen.values()]


def _twice(choice: _Choice) -> InputError:
    message = f"two databases are named {quoted(choice.name)}. Rename one of the files."
    return InputError(message, choice.place)


def _stated(doc: Document, key: str, options: Any) -> _Choice:
    if isinstance(options, dict) and isinstance(options.get("file"), str):
        return _Choice(key, key, doc.folder / options["file"], doc.place(SECTION, key))
    return _named(key, doc.folder, doc.place(SECTION, key), {})._replace(key=key)


def _named(text: str, folder: Path, place: str, known: Mapping[str, _Choice]) -> _Choice:
    """A name or a file, with the options that the model has for that name."""
    if text in known:
        return known[text]
    if not _FILE.fullmatch(text):
        return _Choice(text, text, None, place)
    name = Path(text).stem
    return _Choice(name, known[name].key if name in known else name, folder / text, place)


def _open(
    doc: Document,
    choice: _Choice,
    known: Mapping[str, _Choice],
    table_options: TableOptions | None,
    dependants: tuple[_Choice, ...],
) -> RateBook:
    if choice.name.partition(".")[0] in _TAKEN:
        message = f"a database cannot be named {quoted(choice.name)}, as other results are."
        raise InputError(f"{message} Rename it, or its file.", choice.place)
    database: Database
    if choice.file is None:
        kind = database_class(choice.name, choice.place)
        database = _database(kind, _Settings(doc.validate(kind.options_model, SECTION, choice.key)))
    else:
        from emission_federate.databases.table import FactorTableOptions, open_table

        reading = doc.validate(FactorTableOptions, SECTION, choice.key)
        database = open_table(choice.file, reading, table_options)
    options = database.options
    fallback = None
    if options.fallback is not None:
        place = doc.place(SECTION, choice.key, "fallback")
        other = _named(options.fallback, doc.folder, place, known)
        dependants = (*dependants, choice)
        if any((other.name, other.file) == (one.name, one.file) for one in dependants):
            circle = " → ".join(one.name for one in (*dependants, other))
            raise InputError(f"the fallbacks go in a circle: {circle}. Remove one.", place)
        fallback = _open(doc, other, known, table_options, dependants)
    try:
        return _book(choice.name, database, fallback)
    except DatabaseError as error:
        raise InputError(str(error), choice.place) from error


class _Settings:
    """Options as a cache key, whatever they hold."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self._text = json.dumps(options.model_dump(exclude_unset=True), default=repr)

    def __hash__(self) -> int:
        return hash(self._text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Settings) and self._text == other._text


# A sweep opens the same books for every scenario, and their rates then stay worked out.
@lru_cache(maxsize=64)
def _database(kind: type[Database], settings: _Settings) -> Database:
    return kind(settings.options)


_book = lru_cache(maxsize=64)(RateBook)
