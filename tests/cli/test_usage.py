"""Help, arguments and exit statuses."""

import re

import pytest

COMMANDS = ["run", "check", "fit", "setup", "serve", "plant", "learn", "history", "rollback"]


def test_help_lists_every_command(eilc):
    assert re.findall(r"^  (\w+)  ", eilc("--help").stdout, re.MULTILINE) == COMMANDS
    assert eilc(status=2).stderr == eilc("--help").stdout


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_an_example_and_its_options_are_in_the_manuals(eilc, root, command):
    text = eilc(command, "--help").stdout
    assert f"eilc {command} " in text.split("Example")[1]
    assert eilc("help", command).stdout == text
    options = set(re.findall(r"^  (--[\w-]+)", text, re.MULTILINE))
    assert options
    for manual in ("packaging/eilc.1.in", "docs/cli.md"):
        words = (root / manual).read_text().replace("\\-", "-")
        assert options <= set(re.findall(r"--[\w-]+", words)), manual


def test_version_names_the_back_end(eilc):
    done = eilc("--version", env={"EILC_BACKEND": "portable"})
    assert re.fullmatch(r"eilc \d+\.\d+\.\d+ \(portable back end\)\n", done.stdout)
    assert "EILC_BACKEND" in eilc("--version", env={"EILC_BACKEND": "abacus"}, status=2).stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("rum", "no command 'rum'"),
        ("run", "needs a PROBLEM"),
        ("run a b", "'a' and 'b'"),
        ("run a --trails 3", "no option --trails"),
        ("run a --trials", "--trials needs a value"),
        ("run a --out --json", "--out needs a value"),
        ("run a --json=1", "takes no value"),
        ("run a --out x --out y", "given twice"),
        ("run missing.yaml", "missing.yaml"),
        ("run -- --json", "--json"),
        ("learn a", "needs a LOG"),
        ("learn a b c", "'b' and 'c'"),
        ("rollback a", "needs --trial"),
        ("setup a", "needs --out"),
        *[(f"run a --trials {n}", "whole number") for n in ("0", "-1", "2.5", "0x10", "1e99", "x")],
    ],
)
def test_bad_usage_names_its_cause(eilc, words, cause):
    done = eilc(*words.split(), status=2)
    assert cause in done.stderr
    assert done.stdout == ""


def test_output_that_cannot_be_written_is_a_failure(eilc):
    with open("/dev/full", "w") as full:
        assert "cannot write" in eilc("--help", stdout=full, status=1).stderr
