"""Finished chunks on disk, from which interrupted work goes on.

A chunk's file is the SHA-256 of the rest, then a MessagePack map: `format`, `inputs` and `samples`.
"""

import contextlib
import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import msgpack

from site_inputs import InputError
from site_inputs.errors import listed
from sitefed.experiments.packing import pack, unpack
from sitefed.samples import Samples
from sitefed.version import VERSION

FORMAT = 1
MANIFEST = "manifest.json"
_CHUNK = re.compile(r"([0-9a-f]{24})-\d+-\d+\.(chunk|draft)")


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=repr).encode()).hexdigest()[:24]


def clear(folder: Path) -> None:
    """Remove what a store wrote, and its folder if that is all."""
    if folder.is_dir():
        for path in folder.iterdir():
            if _CHUNK.fullmatch(path.name):
                path.unlink()
        (folder / MANIFEST).unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            folder.rmdir()


class Store:
    def __init__(self, folder: Path, settings: Mapping[str, Any], *, overwrite: bool) -> None:
        """`settings` are all that the numbers depend on, by the words for a refusal."""
        self._folder, self._overwrite = folder, overwrite
        self._files: dict[str, list[Path]] = {}
        own = {"the version of sitefed": VERSION} | {k: digest(v) for k, v in settings.items()}
        with self._writing():
            if (saved := self._saved_settings()) is not None:
                self._files = self._list()
                if not self._files or not self._accepts(saved, own):
                    clear(folder)
                    self._files, saved = {}, None
            if saved is None:
                folder.mkdir(parents=True, exist_ok=True)
                manifest = {"format": FORMAT, "kind": "chunks", "settings": own}
                (folder / MANIFEST).write_text(json.dumps(manifest, indent=1), "utf-8")

    def __len__(self) -> int:
        return sum(map(len, self._files.values()))

    def _list(self) -> dict[str, list[Path]]:
        files: dict[str, list[Path]] = {}
        for path in sorted(self._folder.iterdir()):
            if (found := _CHUNK.fullmatch(path.name)) and found[2] == "chunk":
                files.setdefault(found[1], []).append(path)
        return files

    def _saved_settings(self) -> dict[str, Any] | None:
        """None for a folder that is new to us; empty where they cannot be read."""
        path = self._folder / MANIFEST
        if not path.exists():
            return {} if self._folder.is_dir() and self._list() else None
        try:
            manifest = json.loads(path.read_bytes())
            if manifest["kind"] == "chunks":
                return dict(manifest["settings"]) if manifest["format"] == FORMAT else {}
        except (ValueError, LookupError, TypeError):
            if self._list() or not path.stat().st_size:
                return {}
        raise InputError("sitefed did not write this file. Choose another folder.", str(path))

    def _accepts(self, saved: Mapping[str, Any], own: Mapping[str, Any]) -> bool:
        changed = [name for name in {**own, **saved} if saved.get(name) != own.get(name)]
        if changed and not self._overwrite:
            what = f"{listed(changed)} changed since" if saved else f"its {MANIFEST} is unreadable"
            raise InputError(
                f"this holds unfinished work, which cannot go on because {what}. Run it as it "
                "was, choose another folder, or add --overwrite to start again.",
                str(self._folder),
            )
        return not changed

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            message = f"finished work cannot be kept here ({error.strerror}). Mend that, and rerun."
            raise InputError(message, str(self._folder)) from error

    def read(self, key: str, inputs: Mapping[str, str]) -> list[Samples]:
        """A job's whole chunks, none of which overlap. A damaged one is left to be run again."""
        chunks, covered = [], set[int]()
        for path in self._files.get(key, ()):
            with self._writing():
                content = path.read_bytes()
            if hashlib.sha256(content[32:]).digest() != content[:32]:
                continue
            saved = msgpack.unpackb(content[32:])
            if saved["format"] == FORMAT and self._accepts(saved["inputs"], inputs):
                samples = unpack(saved["samples"])
                if covered.isdisjoint(numbers := samples.replications.tolist()):
                    covered.update(numbers)
                    chunks.append(samples)
                    continue
            with self._writing():
                path.unlink()
        return chunks

    def write(self, key: str, inputs: Mapping[str, str], samples: Samples) -> None:
        content = msgpack.packb({"format": FORMAT, "inputs": inputs, "samples": pack(samples)})
        first, last = samples.replications[[0, -1]]
        draft = self._folder / f"{key}-{first}-{last}.draft"
        with self._writing():
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(draft.with_suffix(".chunk"))
