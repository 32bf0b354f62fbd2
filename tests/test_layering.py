"""The folders and the files in each depend one way, only src/os knows the operating system, and
nothing that the cloud includes can name a secret key."""

import graphlib
import json
import re
import shlex
import subprocess
from collections import defaultdict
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

FOLDERS = [*sorted(path for path in SRC.iterdir() if path.is_dir()), ROOT / "cli"]
PORTABLE = [folder for folder in FOLDERS if folder != SRC / "os"]

ISO_C = """assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal
    stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string tgmath time
    uchar wchar wctype"""
PROCESSORS = "arm_neon immintrin"
LIBRARIES = r"eilc cblas kiss_fftr lapacke matio openssl/\w+ sqlite3 yaml zlib"
ALLOWED_HEADER = re.compile(rf"({'|'.join(f'{ISO_C} {PROCESSORS} {LIBRARIES}'.split())})\.h")


def for_each(folders):
    return pytest.mark.parametrize("folder", folders, ids=lambda folder: folder.name)


def named_headers(path):
    """Each name that the file includes, with the header of src/ or its own folder, or None."""
    for name in re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', path.read_text(), re.MULTILINE):
        places = (folder / name for folder in (path.parent, SRC))
        yield name, next((place.resolve() for place in places if place.is_file()), None)


def includes(path):
    return [header for _, header in named_headers(path) if header is not None]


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


@pytest.fixture(scope="module")
def compilations(build):
    """For each source that this build compiles, the compiler's words and the object file."""
    found = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        output = Path(entry["directory"], words[words.index("-o") + 1])
        found.setdefault(Path(entry["file"]).resolve(), (words, output))
    return found


@for_each(PORTABLE)
def test_only_os_includes_a_header_of_the_system(folder):
    foreign = [
        f"{path.relative_to(ROOT)} includes {name}"
        for path in folder.rglob("*.[ch]")
        for name, header in named_headers(path)
        if header is None and not ALLOWED_HEADER.fullmatch(name)
    ]
    assert not foreign


@for_each(PORTABLE)
def test_only_os_asks_the_c_library_for_more_than_iso_c(folder, compilations):
    """Without such a macro, the compiler refuses strdup() and the like."""
    for path in folder.rglob("*.[ch]"):
        assert not re.search(r"#\s*define\s+_\w+_SOURCE", path.read_text()), path
        if path in compilations:
            words = compilations[path][0]
            assert {"-std=c11", "-Werror=implicit-function-declaration"} <= set(words), path
            assert not [word for word in words if re.match(r"-D_(?!FORTIFY)\w+_SOURCE", word)], path


def symbols(objects, which):
    """Pairs of a source and a global symbol of its object file."""
    sources = {str(made): source for source, made in objects.items()}
    command = ["nm", "--portability", "--print-file-name", "--extern-only", which, *sources]
    listed = subprocess.check_output(command, text=True) if sources else ""
    return [
        (sources[made], name) for made, name in re.findall(r"^(.+): (\S+)", listed, re.MULTILINE)
    ]


def needs_within(folder, compilations):
    """needs[a][b] is a header or a symbol by which unit a needs unit b. x.c and x.h are one."""
    objects = {path: compilations[path][1] for path in folder.rglob("*.c") if path in compilations}
    definer = {name: path for path, name in symbols(objects, "--defined-only")}
    uses = [(path, definer.get(name), name) for path, name in symbols(objects, "--undefined-only")]
    uses += [
        (path, header, header.name) for path in folder.rglob("*.[ch]") for header in includes(path)
    ]
    needs = defaultdict(dict)
    for path, other, reason in uses:
        if other is not None and folder in other.parents and other.stem != path.stem:
            needs[path.stem].setdefault(other.stem, reason)
    return needs


def a_circle_in(needs):
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        units = error.args[1]
        return [f"{a} needs {b}, for {needs[a][b]}" for a, b in zip(units[1:], units, strict=False)]
    return []


@for_each(FOLDERS)
def test_no_unit_of_a_folder_needs_itself_through_others(folder, compilations):
    circle = a_circle_in(needs_within(folder, compilations))
    assert not circle, "\n".join(circle)


def test_a_circle_is_seen_even_if_no_header_shows_it(compilations):
    needs = needs_within(ROOT / "cli", compilations)
    assert needs["main"]["plant"] == "plant_command"  # which cli.h declares
    needs["plant"]["main"] = "main"
    assert "plant needs main, for main" in a_circle_in(needs)
