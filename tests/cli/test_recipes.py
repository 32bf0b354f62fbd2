"""Each recipe, run as its page prints it, gives the figures that the page claims."""

import os
import re
import shutil
import subprocess
import textwrap

import numpy as np
import pytest

pytestmark = pytest.mark.unsanitized

METRES = {"mm": 1e-3, "µm": 1e-6}
NUMBER = r"\d[\d.]*(?:e-?\d+)?"


def numbers(text):
    return [float(number) for number in re.findall(NUMBER, text)]


class Recipe:
    """Runs the page's opening and one section, in a tree that holds the examples alone."""

    def __init__(self, root, build, tree, title):
        opening, *sections = (root / "docs/recipes.md").read_text("utf-8").split("\n## ")
        (self.text,) = (section for section in sections if section.startswith(title))
        shutil.copytree(root / "examples/recipes", tree / "examples/recipes")
        self.folder = tree / "results/recipes"
        self.env = {**os.environ, "PATH": f"{build}:{os.environ['PATH']}"}
        self.output = self.shell(
            "".join(re.findall(r"```sh\n(.*?)```", opening + self.text, re.DOTALL)), tree
        )
        for excerpt in re.findall(r"```yaml\n(.*?)```", self.text, re.DOTALL):
            assert any(excerpt in path.read_text() for path in self.folder.glob("*.yaml"))

    def shell(self, script, folder=None):
        done = subprocess.run(
            ["bash", "-ec", script],
            cwd=folder or self.folder,
            env=self.env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=300,
            check=False,
        )
        assert done.returncode == 0, done.stdout
        assert not re.search("Sanitizer|runtime error:", done.stdout), done.stdout
        return done.stdout

    def table(self, path):
        return np.genfromtxt(self.folder / path, delimiter=",", names=True)

    def errors(self, out):
        return self.table(f"{out}/trials.csv")["rms_error"]

    def claims(self, *measured):
        """These are all the lengths that the section gives after its first command, in order."""
        prose = re.sub(r"```.*?```", "", self.text[self.text.index("```sh") :], flags=re.DOTALL)
        stated = re.findall(rf"({NUMBER})\s(mm|µm)", prose)
        assert measured == pytest.approx([float(n) * METRES[unit] for n, unit in stated], rel=0.2)

    def shown(self):
        """The section's one sample of output."""
        (sample,) = re.findall(r"\n\n((?: {4}.*\n)+)", self.text)
        return textwrap.dedent(sample)

    def prints_as_shown(self, rel):
        words = (re.escape(piece) for piece in re.split(NUMBER, " ".join(self.shown().split())))
        found = re.search(NUMBER.join(words), " ".join(self.output.split()))
        assert found, self.output
        assert numbers(found[0]) == pytest.approx(numbers(self.shown()), rel=rel)


@pytest.fixture
def follow(root, build, tmp_path):
    return lambda title: Recipe(root, build, tmp_path, title)


def test_tuning_on_a_real_machine(follow):
    recipe = follow("Tuning on a real machine")
    recipe.prints_as_shown(rel=0.05)
    bold, tuned = recipe.errors("bold"), recipe.errors("tuned")
    recipe.claims(bold[0], bold[3], tuned[0], tuned[-1])
    assert bold[-1] == pytest.approx(bold[3], rel=0.05)
    assert recipe.output.count("the guard stopped learning") == 1
    grew, lowpass = re.search(
        rf"grew at ({NUMBER}) Hz.*lowpass: ({NUMBER})", recipe.output
    ).groups()
    assert float(grew) == pytest.approx(90, rel=0.1) and 20 < float(lowpass) < 60
    assert "The guard tested a suspicion in trials 5, 6" in (
        recipe.folder / "bold/report.html"
    ).read_text("utf-8")
    assert tuned[0] == pytest.approx(bold[2], rel=0.05)


def test_a_drive_with_logs_only(follow):
    recipe = follow("A drive with logs only")
    log = (recipe.folder / "log.csv").read_text()
    assert log.startswith(recipe.shown())
    position = np.loadtxt(log.splitlines()[1:], delimiter=";", usecols=2)
    last = np.sqrt(np.mean((np.loadtxt(recipe.folder / "move.csv") - position) ** 2))
    errors = [float(error) for error in re.findall(rf"RMS error was ({NUMBER})", recipe.output)]
    assert len(errors) == 6
    assert errors[-1] == pytest.approx(last, rel=0.01)
    recipe.claims(errors[0], last)

    refusal = recipe.shell("""
        cp table.csv good.csv
        awk -F, -v OFS=, 'NR > 1 { $2 /= 2 } 1' good.csv > old.csv
        python3 axis.py log move.csv old.csv > log.csv
        if eilc learn drive/plant.key log.csv:Position > table.csv; then exit 1; fi
        test ! -s table.csv
        eilc history drive/plant.key --feedforward | cmp - good.csv
    """)
    assert "its v1 is" in refusal


def test_a_process_with_dead_time(follow):
    recipe = follow("A process with dead time")
    errors, signals = recipe.errors("mill"), recipe.table("mill/signals.csv")
    recipe.claims(errors[0], errors[-1])
    force = signals["u1"]
    assert force[[0, 200]] == pytest.approx([2e6, 2e6 + 0.0004 / 3.5e-10], rel=0.01)
    # Half way down, the force leads the profile by the machine's delay and most of its lag.
    lead = 0.02 * (np.argmax(signals["r1"] < 0.0018) - np.argmax(force > force[[0, 200]].mean()))
    assert 0.43 + 0.1 < lead < 0.43 + 0.35
    wrong = re.search(r"`(--set .*?)`", recipe.text)[1]
    assert "does not converge" not in recipe.output
    assert "does not converge" in recipe.shell(f"eilc check mill.yaml {wrong} || test $? = 1")


def test_no_model_but_a_measurement(follow):
    recipe = follow("No model but a measurement")
    recipe.prints_as_shown(rel=0.2)
    errors = recipe.errors("measured")
    recipe.claims(errors[0], errors[1], errors[9])
    assert "the guard stopped" not in recipe.output


def test_a_new_product(follow):
    recipe = follow("A new product")
    recipe.prints_as_shown(rel=0.05)
    assert recipe.text.count(re.search(r"\[.*\]", recipe.shown())[0]) == 2
    assert numbers(recipe.shown())[1] == pytest.approx(11.5, rel=0.01)
    log = recipe.shell(
        "(echo v1; sed 's/.*/0/' new.csv) > 0.csv; python3 axis.py log new.csv 0.csv"
    )
    command, position = np.loadtxt(log.splitlines()[1:], delimiter=";", usecols=(1, 2)).T
    errors = recipe.errors("new")
    recipe.claims(errors[0], np.sqrt(np.mean((command - position) ** 2)))
    assert errors[-1] < errors[0] / 3
