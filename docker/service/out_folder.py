"""The mounted folder of results, in which `latest` never holds those of an earlier run."""

import itertools
import time
from pathlib import Path

LATEST = "latest"
EARLIER = "earlier"
_SIGNS_OF_A_RESULT = ("results.json", "report.html", "results.xlsx", "tables")


def set_aside(out: Path) -> Path | None:
    """Move the latest results among the earlier ones, and say where. Nothing is deleted.

    What an interrupted sweep has left is no result, and stays for the sweep to resume from.
    """
    latest = out / LATEST
    found = [latest / name for name in _SIGNS_OF_A_RESULT if (latest / name).exists()]
    if not found:
        return None
    written = time.strftime("%Y-%m-%dT%H%M%SZ", time.gmtime(found[0].stat().st_mtime))
    names = itertools.chain([written], (f"{written}-{n}" for n in itertools.count(2)))
    (out / EARLIER).mkdir(exist_ok=True)
    target = next(path for name in names if not (path := out / EARLIER / name).exists())
    latest.rename(target)
    return target
