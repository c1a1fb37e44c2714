"""The user's own data: tables of factors, ILCD+EPD data sets and ÖKOBAUDAT exports."""

from functools import lru_cache
from pathlib import Path

from lca_federate.datasets import Reading
from lca_federate.readers import archive, factor_table, oekobaudat
from site_inputs import TableOptions, read_table


def read_data(path: Path, options: TableOptions | None = None) -> Reading:
    """Read a file or a folder. A sweep asks for each scenario, so what is unchanged is kept."""
    return _read(path, options, _stamp(path))


def _stamp(path: Path) -> tuple[tuple[Path, int, int], ...]:
    if archive.holds_ilcd(path):
        files = archive.files_of(path)
    else:
        files = [path, path.with_name(path.name.rpartition("#")[0] or path.name)]
    found = [(file.absolute(), file.stat()) for file in files if file.is_file()]
    return tuple((file, status.st_mtime_ns, status.st_size) for file, status in found)


@lru_cache(maxsize=32)
def _read(path: Path, options: TableOptions | None, stamp: object) -> Reading:
    if archive.holds_ilcd(path):
        return archive.read_ilcd(path)
    table = read_table(
        path, options, fits=lambda table: oekobaudat.fits(table) or factor_table.fits(table)
    )
    return oekobaudat.read(table) if oekobaudat.fits(table) else factor_table.read(table)
