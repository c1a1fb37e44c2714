"""Print what the image needs, a requirement a line: requirements.py PYPROJECT EXTRA,..."""

import sys
import tomllib
from pathlib import Path


def requirements(pyproject: Path, extras: str) -> list[str]:
    project = tomllib.loads(pyproject.read_text("utf-8"))["project"]
    found: list[str] = project["dependencies"]
    # An extra that names sitefed itself is for developing it.
    known = {
        name: needs
        for name, needs in project["optional-dependencies"].items()
        if not any(need.startswith(project["name"]) for need in needs)
    }
    for extra in extras.replace(",", " ").split():
        if extra not in known:
            raise SystemExit(f'The image has no extra "{extra}". There are {", ".join(known)}.')
        found += known[extra]
    return sorted(set(found))


if __name__ == "__main__":
    print(*requirements(Path(sys.argv[1]), sys.argv[2]), sep="\n")
