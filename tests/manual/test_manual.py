"""The manual's commands and code run, its links lead somewhere, and it names all that is public.

A page's `sh` and `python` blocks run in order, in a folder that holds only the examples. A block
after `<!-- file: NAME -->` is saved under that name, and one after `<!-- not run: why -->` is not.
"""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- (file|not run): (.*?) -->\n)?```(\w*)\n(.*?)^```$", re.M | re.S)
PACKAGES = [
    "sitefed",
    "rti",
    "site_fom",
    "site_inputs",
    "operation_federate",
    "emission_federate",
    "lca_federate",
]


def text_of(page):
    return page.read_text(encoding="utf-8")


def steps(page):
    return [
        (mark, name, language, code)
        for mark, name, language, code in BLOCK.findall(text_of(page))
        if mark == "file" or (not mark and language in ("sh", "python"))
    ]


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.skipif(not shutil.which("bash"), reason="the blocks are written for a POSIX shell")
@pytest.mark.parametrize("page", [page for page in PAGES if steps(page)], ids=lambda p: p.name)
def test_a_pages_blocks_run(page, examples, tmp_path):
    shutil.copytree(examples, tmp_path / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for mark, name, language, code in steps(page):
        if mark == "file":
            (tmp_path / name).write_text(code, encoding="utf-8")
            continue
        (tmp_path / "block").write_text(code, encoding="utf-8")
        command = ["bash", "-eo", "pipefail"] if language == "sh" else [sys.executable]
        done = subprocess.run(
            [*command, "block"],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, f"{code}\n{done.stderr}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", text_of(page)), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "NOTICE.md"], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", text_of(page))):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), target


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_the_documented_names_are_the_public_ones(package):
    (row,) = re.findall(rf"^\| `{package}` \| (.*?) \|", text_of(ROOT / "docs" / "api.md"), re.M)
    module = importlib.import_module(package)
    assert sorted(re.findall(r"`(\w+)`", row)) == sorted(getattr(module, "__all__", []))
    assert all(getattr(module, name) is not None for name in getattr(module, "__all__", []))
