"""A model's groups filled from a fleet table, so that each unit is a machine of its own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from operation_federate.simulator.blueprint import Blueprint
from site_fom.catalogue import find_type
from site_fom.equipment import Equipment
from site_fom.equipment_spec import EquipmentSpec
from site_inputs import Document, suggest
from site_inputs.errors import listed, quoted

if TYPE_CHECKING:
    from operation_federate.logs.fleet import Row


@dataclass(frozen=True)
class Listing:
    """What a model takes from its fleet table."""

    units: Mapping[str, Sequence[Equipment]] = field(default_factory=dict)  # By group.
    warnings: Sequence[str] = ()
    inputs: Mapping[str, str] = field(default_factory=dict)  # SHA-256 by file name.


def _completed(doc: Document, group: str, row: "Row") -> "Row":
    """The row with what the model says of its whole group.

    Neither side wins: a tier left in the model would silently outrank a newer year in the table.
    """
    given = doc.data["equipment"][group]
    shared = {key: given[key] for key in EquipmentSpec.model_fields if given.get(key) is not None}
    own = row._replace(group=group, keys=shared | row.keys)
    machine = own.equipment()
    for key in [key for key in shared if key in row.keys]:
        other = own._replace(keys=own.keys | {key: shared[key]}).equipment()
        is_synonym = (
            key == "type" and other.machine_type and other.machine_type is machine.machine_type
        )
        if other != machine and not is_synonym:
            raise doc.error(
                ("equipment", group, key),
                f"{row.place} gives {row.name} another {key} than the model gives to every "
                f"{group}. Keep it in one of the two.",
            )
    return own


def _group_of(row: "Row", groups: Mapping[str, Equipment]) -> str | None:
    """The group that a row names; else the one with its name or type, or of its type."""
    from operation_federate.logs.names import key

    kind = row.keys.get("type", "")
    for name in [row.group] if row.group else [row.name, kind]:
        if named := [group for group in groups if key(group) == key(name)]:
            return named[0]
    if row.group or (known := find_type(kind)) is None:
        return None
    alike = [name for name, unit in groups.items() if find_type(unit.type or name) is known]
    return alike[0] if len(alike) == 1 else None


def _strays(rows: Sequence["Row"], groups: Sequence[str]) -> Iterator[str]:
    by_group: dict[str, list[Row]] = {}
    for row in rows:
        by_group.setdefault(row.group or row.keys.get("type") or row.name, []).append(row)
    for group, own in by_group.items():
        yield (
            f"{own[0].place}: the model has no group {quoted(group)}, so it leaves out "
            f"{listed(row.name for row in own)}.{suggest(group, groups)}"
        )


def read_listing(doc: Document, blueprint: Blueprint, counts: Mapping[str, int]) -> Listing:
    """The units of each group that has rows. `counts` are those of the model by itself."""
    if (spec := blueprint.fleet) is None:
        return Listing()
    from operation_federate.logs import fleet
    from site_inputs import read_table

    table = read_table(doc.folder / spec.file, spec, fits=fleet.is_fleet)
    rows, warnings = fleet.read_rows(table)
    groups = {name: design.machine for name, design in blueprint.groups.items()}
    members, strays = [], []
    for row in rows:
        if group := _group_of(row, groups):
            members.append(_completed(doc, group, row))
        else:
            strays.append(row)
    if not members:
        raise table.error(
            None,
            "no unit belongs to a group of the model. "
            f'Give the table a column "group", with names among {listed(counts)}.',
        )
    warnings += _strays(strays, list(counts))
    units: dict[str, list[Equipment]] = {}
    for unit in fleet.units_of(members):
        units.setdefault(unit.group, []).append(unit)
    for group, own in units.items():
        if "count" not in doc.data["equipment"][group]:
            continue
        keys, count = ("equipment", group, "count"), counts[group]
        if count > len(own):
            message = f"{table.name} has {len(own):,} of {group}, and the count is {count:,}."
            raise doc.error(keys, f"{message} Add rows, or lower or remove the count.")
        if count < len(own):
            warnings.append(
                f"{doc.place(*keys)}: this count takes only the first of {group}'s "
                f"{len(own):,} rows in {table.name}."
            )
        del own[count:]
    taken = {unit.name for own in units.values() for unit in own}
    for group in counts.keys() - units.keys():
        if twice := taken & {f"{group}-{number + 1}" for number in range(counts[group])}:
            message = f"{quoted(min(twice))} is also the name of a unit of {group}. Rename it."
            raise table.error(None, message)
    return Listing(units, warnings, {spec.file: table.sha256})
