"""The folders depend one way, and nothing that the cloud includes can name a secret key."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SRC = ROOT / "src"

# A folder may include itself and those in earlier layers.
RUNTIME = """os < base < ring < crypto < protocol signals < law cloud < client < store < net report
    < deploy"""
TOOL = "model < problem < learning < scaling < certificate < setup < sim"
LAYERS = f"{RUNTIME} < runtime_only {TOOL}"
LEVEL = {name: level for level, layer in enumerate(LAYERS.split("<")) for name in layer.split()}


def includes(path):
    """The project's headers that the file names, found as the compiler finds them."""
    for name in re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', path.read_text(), re.MULTILINE):
        places = (folder / name for folder in (path.parent, SRC))
        yield from [place.resolve() for place in places if place.is_file()][:1]


def reached_from(folder):
    found = set(folder.rglob("*.[ch]"))
    assert found, folder
    waiting = list(found)
    while waiting:
        fresh = set(includes(waiting.pop())) - found
        found |= fresh
        waiting += fresh
    return found


def folder_of(path):
    return path.relative_to(SRC).parts[0]


@pytest.mark.parametrize("name", sorted(path.name for path in SRC.iterdir() if path.is_dir()))
def test_a_folder_includes_only_lower_ones(name):
    upward = [
        f"{path.relative_to(ROOT)} includes {header.relative_to(ROOT)}"
        for path in (SRC / name).rglob("*.[ch]")
        for header in includes(path)
        if folder_of(header) != name and LEVEL[folder_of(header)] >= LEVEL[name]
    ]
    assert not upward


def test_the_cloud_reaches_no_secret_and_no_design():
    secret = SRC / "crypto" / "secret.h"
    assert secret in reached_from(SRC / "client")
    reached = reached_from(SRC / "cloud")
    assert secret not in reached
    allowed = {"cloud", "protocol", "crypto", "ring", "base", "os"}
    assert {folder_of(path) for path in reached} <= allowed


@pytest.mark.parametrize(("name", "folders"), [("cli", {"os"}), ("examples", set())])
def test_programs_use_the_library_through_its_public_header_alone(name, folders):
    inside = {path for path in reached_from(ROOT / name) if SRC in path.parents}
    helpers = SRC / "base" / "helpers.h"  # inline, and on the C library alone
    assert {path for path in inside if folder_of(path) not in folders} <= {helpers}
