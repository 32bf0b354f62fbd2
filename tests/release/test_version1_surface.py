"""Nothing that a program written for version 1 can name has gone, moved or changed its type."""

import json
import re
import subprocess

import pytest
import surface
from samples import VERSION1

RELEASED = json.loads((VERSION1 / "surface.json").read_text())
HEADER = re.sub(r"/\*.*?\*/", "", (VERSION1 / "eilc.h").read_text(), flags=re.DOTALL)
FUNCTIONS = re.findall(r"^(EILC_(?:API|CHECKED) [^;(]*?(\w+)\([^;]*;)", HEADER, re.MULTILINE)


def claims():
    """C that compiles only after a header that still says all that the released one did."""
    for prototype, name in FUNCTIONS:
        yield f'_Static_assert(sizeof &{name}, "");'
        yield prototype
    yield from re.findall(r"^typedef [^{;]*;", HEADER, re.MULTILINE)
    for name, value in re.findall(r"(EILC_\w+) = (\d+)", HEADER):
        yield f'_Static_assert({name} == {value}, "{name}");'
    for body, name in re.findall(r"typedef struct \{(.*?)\} (\w+);", HEADER, re.DOTALL):
        yield f"struct old_{name} {{{body}}};"
        for field in re.findall(r"(\w+)(?:\[\d+\])?[,;]", body):
            yield f"SAME_FIELD({name}, struct old_{name}, {field});"
    yield '_Static_assert(sizeof(eilc_error) == sizeof(struct old_eilc_error), "callers own it");'


PRELUDE = r"""
#define TYPE(s, f) __typeof__(&((s *)0)->f)
#define SAME_FIELD(s, old, f) _Static_assert(offsetof(s, f) == offsetof(old, f) && \
    __builtin_types_compatible_p(TYPE(s, f), TYPE(old, f)), #s "." #f)
"""


def complaints(header):
    source = "\n".join([header, PRELUDE, *claims()])
    command = ["cc", "-std=c11", "-fsyntax-only", "-x", "c", "-"]
    done = subprocess.run(command, input=source, capture_output=True, text=True, check=False)
    return done.stderr if done.returncode else ""


def test_the_header_keeps_its_functions_fields_and_values(root):
    assert complaints((root / "include/eilc.h").read_text()) == ""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("EILC_SYSTEM = 7", "EILC_SYSTEM = 8"),
        ("size_t rank;", "double rank;"),
        ("double rms_error, max_error,", "double max_error, rms_error,"),
        ("uint64_t keep,", "unsigned keep,"),
        ("eilc_server_stop", "eilc_server_halt"),
    ],
)
def test_a_changed_header_is_noticed(old, new):
    assert complaints(HEADER.replace(old, new))


def test_the_library_keeps_its_name_and_symbols(build):
    listed = subprocess.check_output(["nm", "-D", "--defined-only", build / "libeilc.so.0"])
    assert len(FUNCTIONS) == len(re.findall(r"^EILC_(API|CHECKED) ", HEADER, re.MULTILINE))
    assert {name for _, name in FUNCTIONS} <= set(listed.decode().split())


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_keeps_its_flags(eilc, command):
    assert set(RELEASED["flags"][command]) <= set(surface.flags(eilc, command))


def test_outputs_keep_their_keys_and_columns(cloud):
    found = surface.outputs(cloud)
    for command, fields in RELEASED["json"].items():
        assert set(fields) <= set(found["json"][command]), command
    for name, header in RELEASED["csv"].items():
        assert found["csv"][name][: len(header)] == header, name


@pytest.mark.parametrize("name", RELEASED["outcomes"])
def test_problem_keys_keep_their_meaning(eilc, name):
    assert surface.outcome(eilc, name) == pytest.approx(RELEASED["outcomes"][name], rel=1e-3)


@pytest.mark.unsanitized
def test_the_python_package_keeps_its_names():
    import eilc

    found = surface.python_names(eilc)
    for name, parameters in RELEASED["python"].items():
        assert found[name][: len(parameters)] == parameters, name
