"""ILCD+EPD data sets from a zip, a folder or one file. Nothing is ever unpacked to disk."""

import hashlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePath, PurePosixPath

from lca_federate.datasets import Reading
from lca_federate.readers import ilcd_json, ilcd_xml
from site_inputs import InputError
from site_inputs.files import read_bytes

MAX_FILE_BYTES = 16 << 20
MAX_TOTAL_BYTES = 512 << 20
MAX_FILES = 100_000
_COMPANIONS = ("flows", "flowproperties", "unitgroups")
_UNREAD = {"sources", "contacts", "lciamethods", "external_docs", "schemas", "stylesheets"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)


def holds_ilcd(path: Path) -> bool:
    return path.suffix.lower() in (".zip", ".xml", ".json") or path.is_dir()


def _wanted(name: PurePath) -> bool:
    """Names that begin with a dot are what macOS leaves in archives."""
    unread = name.parent.name in _UNREAD or name.name.startswith(".")
    return name.suffix.lower() in (".xml", ".json") and not unread


def files_of(path: Path) -> list[Path]:
    """A process file brings the flows that lie beside its folder."""
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if _wanted(file) and file.is_file())
    if path.suffix.lower() != ".xml" or path.absolute().parent.name != "processes":
        return [path]
    root = path.absolute().parent.parent
    return [path, *(file for name in _COMPANIONS for file in sorted((root / name).glob("*.xml")))]


def _zipped(path: Path) -> Iterator[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(path, MAX_TOTAL_BYTES))) as archive:
            for member in sorted(archive.infolist(), key=lambda member: member.filename):
                if not _wanted(PurePosixPath(member.filename.replace("\\", "/"))):
                    continue
                place = f"{path}/{member.filename}"
                with archive.open(member) as file:
                    content = file.read(MAX_FILE_BYTES + 1)
                if len(content) > MAX_FILE_BYTES:
                    limit = MAX_FILE_BYTES >> 20
                    raise InputError(f"the file is larger than the limit of {limit} MiB.", place)
                yield place, content
    except (RuntimeError, *_DAMAGE) as error:
        message = f"the zip cannot be read: {error}. Unpack it, and name the folder."
        raise InputError(message, str(path)) from None


def _contents(path: Path) -> Iterator[tuple[str, bytes]]:
    if path.suffix.lower() == ".zip" and not path.is_dir():
        contents = _zipped(path)
    else:
        contents = ((str(file), read_bytes(file, MAX_FILE_BYTES)) for file in files_of(path))
    total = 0
    for count, (place, content) in enumerate(contents, 1):
        total += len(content)
        if total > MAX_TOTAL_BYTES or count > MAX_FILES:
            raise InputError(
                f"it holds more than the limit of {MAX_TOTAL_BYTES >> 20} MiB or {MAX_FILES:,} "
                "files of data sets. Export only those that you need.",
                str(path),
            )
        yield place, content


def read_ilcd(path: Path) -> Reading:
    companions, processes, declarations = ilcd_xml.Companions(), [], []
    digest = hashlib.sha256()
    for place, content in _contents(path):
        digest.update(content)
        if place.lower().endswith(".json"):
            declarations += ilcd_json.read_processes(content, place)
        elif ilcd_xml.kind(root := ilcd_xml.parse(content, place)) in companions.KINDS:
            companions.add(root)
        elif ilcd_xml.kind(root) == "processDataSet":
            processes.append((place, content))  # As a tree, each would take ten times the memory.
    for place, content in processes:
        declarations.append(ilcd_xml.read_process(ilcd_xml.parse(content, place), companions))
    if not declarations:
        raise InputError(
            "there is no ILCD+EPD process data set in it. Download the EPD as an ILCD zip, as XML, "
            "or as JSON in the extended view.",
            str(path),
        )
    if path.suffix.lower() == ".zip" and path.is_file():
        digest = hashlib.sha256(read_bytes(path, MAX_TOTAL_BYTES))
    origin = path.name or path.absolute().name
    if len(declarations) == 1:  # Their own names can fill a line.
        declarations[0].names += [origin, PurePath(origin).stem]
    return Reading([one.finish(origin) for one in declarations], digest.hexdigest())
