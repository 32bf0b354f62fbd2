"""The problem file's keys, defaults, overrides, messages and limits."""

import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_equal
from problem.reading import BASE, TWO_CHANNELS

SERVO = """\
# Vorschub, 5 µm
sample_time: 0.05
plant:
  A: [[0, 1], [-2.25, -0.24]]
  B: [[0], [10]]
  C: [[1, 0]]
reference: [0, 0.5, 1]
"""


def test_the_manuals_example_runs_and_every_key_is_in_the_manual(read, eilc, root):
    manual = (root / "docs" / "problem-file.md").read_text(encoding="utf-8")
    read.save("problem.yaml", re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1])
    assert eilc.json("run", "problem.yaml")["trials"] == 30
    for section in ["plant", "controller", "learning", "encryption", "machine", "simulation"]:
        keys = re.split(", | or ", read.error(f"{section}.qqqqq=1").split("; use ")[1].strip())
        assert [key for key in keys if f"`{key}" not in manual] == []


@pytest.mark.parametrize(
    "setting",
    [
        "learning.cutoff=1e-6",
        "learning.basis={splines: 9}",
        "learning.basis={motion: velocity}",
        "learning.coordinates=full",
        "encryption.scales={r: 1, s: 1, L: 1}",
        "encryption.feedback=integer",
    ],
)
def test_a_long_trial_gets_a_convolution_unless_a_key_needs_the_matrix(read, setting):
    read.save("r.csv", "".join(f"{np.sin(k / 99):.9f}\n" for k in range(1001)))
    long = ("reference=r.csv", "controller.J=0.1")
    assert read(*long)["encryption.packing"] == 3
    assert read(*long, setting)["encryption.packing"] == 0
    assert setting.split("=")[0] in read.error(*long, setting, "encryption.packing=convolution")


def test_the_weight_is_relative_unless_it_is_given(read):
    def weights(*settings, keys=""):
        problem = read(*settings, problem=BASE + f"learning: {{law: norm-optimal, {keys}}}")
        return problem["learning.weight"], problem["learning.relative_weight"]

    assert weights() == (0, 1e-3)
    assert weights("learning.weight=2", keys="relative_weight: 3") == (2, 0)
    assert weights("learning.relative_weight=3", keys="weight: 2") == (0, 3)


def test_the_guard_and_outages_go_with_the_modes_that_allow_them(read):
    fixed, loop = "encryption.scales={r: 1, s: 1, L: 1}", "controller.J=0.1"
    guards = [read(*s)["learning.guard"] for s in ([], [fixed], ["learning.coordinates=full"])]
    assert guards == [1, 0, 0]
    assert "needs automatic scales" in read.error(fixed, "learning.guard=true")
    assert read("machine.without_cloud=repeat")["machine.repeat_without_cloud"]
    assert "feedback: local" in read.error(loop, "machine.without_cloud=repeat")
    assert read(loop, "machine.late_replies=2")["machine.late_replies"] == 2
    assert "integer" in read.error(loop, "machine.late_replies=2", "encryption.feedback=integer")
    assert read("machine.ranges.error=0.5")["machine.error_range"] == 0.5


def test_defaults(read):
    problem = read()
    expected = {
        "has_controller": 0,
        "plant.x0": [[0]],
        "feedback.J": [[0]],
        "learning.law": "gradient",
        "learning.step": 0,
        "learning.output_weights": [[1]],
        "learning.forgetting": 1,
        "learning.trials": 100,
        "learning.cutoff": 1e-6,
        "encryption.feedback": 2,
        "encryption.tolerance": 0.01,
        "encryption.fixed_scales": 0,
        "machine.lower": [[-np.inf]],
        "machine.upper": [[np.inf]],
        "machine.deadline": 0.05,
        "simulation.plant.A": [[0.5]],
        "simulation.disturbance": np.zeros((6, 1)),
    }
    assert_equal({key: problem[key] for key in expected}, expected)
    assert problem["machine.safe_input"].size == problem["learning.initial"].size == 0


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        (
            "learning={law: pd, kp: [1, 2], lead: 0}",
            {"kp": np.diag([1, 2]), "kd": np.zeros((2, 2)), "lead": 0, "law": "pd"},
        ),
        (
            f"learning={{law: matrix, gain: {np.tri(6).tolist()}}}",
            {"gain": np.tri(6), "law": "matrix"},
        ),
        (
            "learning={law: Norm-Optimal, weight: 2, output_weights: [0, 3]}",
            {"weight": 2, "output_weights": [[0], [3]]},
        ),
        (
            "learning={forgetting: 0.9, lowpass: 9.5, trials: 1e9}",
            {"forgetting": 0.9, "lowpass": 9.5, "trials": 10**9},
        ),
        ("learning={basis: [1, 2, 3], cutoff: 0}", {"basis": [[1], [2], [3]], "cutoff": 0}),
        (
            "learning={initial: '[1 2; 3 4; 5 6]', coordinates: full}",
            {"initial": [[1, 2], [3, 4], [5, 6]], "full_coordinates": 1},
        ),
        (
            "encryption={packing: none, parameters: paper, scales: {r: 1e-3, s: 2, L: 1e-5}}",
            {"packing": 2, "parameters": 1, "r": 1e-3, "s": 2, "L": 1e-5},
        ),
        (
            "machine={ranges: {output: 2, input: [5, 6]}, deadline: 1}",
            {"output_range": [[2], [2]], "input_range": [[5], [6]], "deadline": 1},
        ),
        (
            "machine={limits: [0, .inf], safe_input: 0}",
            {"lower": [[0], [0]], "upper": [[np.inf]] * 2, "safe_input": [[0], [0]]},
        ),
        ("machine.limits=[[-1, 1], [-2, 2]]", {"lower": [[-1], [-2]], "upper": [[1], [2]]}),
        ("machine.limits=[[-1, -2], [1, 2]]", {"lower": [[-1], [-2]], "upper": [[1], [2]]}),
        ("machine.limits=[0, [1, 2]]", {"lower": [[0], [0]], "upper": [[1], [2]]}),
        ("machine.limits={upper: [1, 2]}", {"lower": [[-np.inf]] * 2, "upper": [[1], [2]]}),
        (
            "simulation={noise: 0.5, seed: 18446744073709551615}",
            {"noise": [[0.5], [0.5]], "seed": 2**64 - 1},
        ),
        (
            "simulation.input_disturbance=[[1, 2, 3], [4, 5, 7]]",
            {"input_disturbance": [[1, 4], [2, 5], [3, 7]]},
        ),
    ],
)
def test_keys_reach_the_problem(read, setting, expected):
    problem = read(*TWO_CHANNELS, setting)
    section = re.match(r"\w+", setting)[0]
    assert_equal({key: problem[f"{section}.{key}"] for key in expected}, expected)


@pytest.mark.parametrize(
    "text",
    [
        '"[0 1; -2.25 -0.24]"',
        "[0 1; -2.25 -0.24]",
        "[0, 1; -2.25, -0.24]",
        '"0, 1; -2.25, -.24;"',
        '"[0 -2.25; 1 -0.24]\';"',
        '"[0 1; −2.25 −2.4E-1]"',
        "|\n    [0 ...\n     1   % position\n     -2.25 -0.24]",
        "\n    - [0, 1]\n    - ['-2.25', -24e-2]",
        "\n  - - 0\n    - 1\n  - - -2.25\n    - -0.24",
    ],
)
def test_ways_to_write_a_matrix(read, text):
    problem = read(problem=SERVO.replace("[[0, 1], [-2.25, -0.24]]", text))
    assert_array_equal(problem["plant.A"], [[0, 1], [-2.25, -0.24]])


@pytest.mark.parametrize(
    "content",
    [
        "\ufeff" + SERVO,
        SERVO.encode("utf-16"),
        SERVO.encode("cp1252"),
        SERVO.replace("\n", "\r\n"),
        SERVO.replace("\n", "\r"),
        SERVO.replace("  ", "\u00a0\u00a0"),
        "%YAML 1.1\n---\n" + SERVO + "...\n",
        SERVO + "controller:\nlearning: {}\n---\n",
        SERVO + "  \n\t\n",
        SERVO.replace("0.05", "\t0.05\t# seconds"),
    ],
    ids=range(10),
)
def test_ways_to_save_the_file(read, content):
    assert_equal(read(problem=content), read(problem=SERVO))


@pytest.mark.parametrize("layout", [{"separators": (",", ":")}, {"indent": "\t"}])
@pytest.mark.parametrize(("n", "m", "p"), [(1, 1, 1), (1, 2, 3), (3, 1, 1), (3, 2, 1), (2, 1, 2)])
@pytest.mark.parametrize("states", [0, 1, 2])
def test_jsonencode_drops_shapes(read, layout, n, m, p, states):
    rng = np.random.default_rng(0)
    z = states
    plant = {"A": (n, n), "B": (n, m), "C": (p, n), "x0": (n, 1)}
    feedback = {"F": (z, z), "G": (z, p), "R": (z, m), "H": (m, z), "J": (m, p), "z0": (z, 1)}
    plant, feedback = ({k: rng.normal(size=s) for k, s in d.items()} for d in (plant, feedback))
    reference = rng.normal(size=(5, p))
    content = {
        "sample_time": 1,
        "plant": {**plant, "D": np.zeros((p, m))},
        "controller": feedback,
        "reference": reference,
    }
    text = json.dumps(content, default=lambda x: x.squeeze().tolist() if x.size else [], **layout)
    problem = read(problem=text)
    assert_equal({key: problem[f"plant.{key}"] for key in plant}, plant)
    assert_equal({key: problem[f"feedback.{key}"] for key in feedback}, feedback)
    assert_array_equal(problem["reference"], reference)


def test_a_controller_without_f_takes_its_size_from_the_rest(read):
    problem = read("controller={G: [1, 2], H: [3, 4]}")
    assert_array_equal(problem["feedback.F"], np.zeros((2, 2)))
    assert_array_equal(problem["feedback.H"], [[3, 4]])


def test_an_override_leaves_an_alias_of_its_section_alone(read):
    text = BASE.replace("plant:", "plant: &model") + "simulation: {plant: {B: 2, <<: *model}}"
    problem = read("plant.A=0.25", problem=text)
    assert [problem[k].item() for k in ("plant.A", "simulation.plant.A", "simulation.plant.B")] == [
        0.25,
        0.5,
        2,
    ]


def test_null_removes_a_key_and_the_last_override_wins(read):
    text = BASE + "controller: {J: 1}\nlearning: {step: 0.5}"
    problem = read(
        "learning.step=null",
        "controller=~",
        "learning.trials=5",
        "learning.trials=7",
        "encryption.scales.r=null",
        problem=text,
    )
    assert (problem["learning.step"], problem["has_controller"]) == (0, 0)
    assert (problem["learning.trials"], problem["encryption.fixed_scales"]) == (7, 0)


def test_changing_the_law_drops_the_old_laws_keys(read):
    text = BASE + "learning: {step: 0.5, output_weights: 3, trials: 9}"
    problem = read("learning.weight=2", "learning.law=norm-optimal", problem=text)
    assert (problem["learning.step"], problem["learning.weight"]) == (0, 2)
    assert (problem["learning.output_weights"], problem["learning.trials"]) == (3, 9)
    assert "belongs to the gradient law" in read.error(
        "learning.step=1", "learning.law=pd", problem=text
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[[0], [10]]", "[[0, 1], [1, 0], [1, 1]]", "5: plant.B has 3 rows, but plant.A is 2×2;"),
        ("[[0], [10]]", "[0, 1, 2]", "5: plant.B has 3 values, but plant.A is 2×2;"),
        ("[-2.25, -0.24]", "\n      [-2.25]", "5: plant.A has 1 value in row 2, but 2 in row 1;"),
        ("0.5, 1]", "\n  .nan, 1]", "8: reference has .nan in row 2;"),
        ("0.5, 1]", "null, 1]", "7: reference has no value in row 2;"),
        (
            "sample_time",
            "sampel_time",
            "2: the problem has an unknown key 'sampel_time'; did you mean 'sample_time'?",
        ),
        ("  C:", "  c:", "6: plant has an unknown key 'c'; did you mean 'C'?"),
        (
            "reference",
            "trials: 5\nreference",
            "7: the problem has an unknown key 'trials'; it belongs under learning",
        ),
        ("  C:", "  A: 1\n  C:", "6: the key 'A' is given twice;"),
        ("  C: [[1, 0]]\n", "", "3: plant.C is missing;"),
        (
            "0.05",
            "0,05",
            "2: sample_time is '0,05', which is not a number; write it with a decimal point",
        ),
        ("0.05", "50 ms", "2: sample_time is '50 ms', which is not a number;"),
        ("  B:", "\tB:", "indent with spaces, not tabs"),
        ("[[1, 0]]", "[[1, 0]", "from line 6"),
        ("# Vorschub", "// Vorschub", "start comments with #"),
        ("[0, 0.5, 1]", r'"data\ref.csv"', "write paths with /"),
        ("[0, 0.5, 1]", "*r", "7: the alias *r has no anchor"),
        ("[0, 0.5, 1]", "&r [0, *r]", "7: the alias *r has no anchor"),
        ("reference", "---\nreference", "8: a second document starts here;"),
        (SERVO, "# nothing\n", "1: the file is empty;"),
        (SERVO, "0\n1\n", "1: there are no keys;"),
    ],
)
def test_a_message_gives_the_line(read, old, new, message):
    error = read.error(problem=SERVO.replace(old, new))
    assert error.startswith("problem.yaml:")
    assert message in error


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("learning", "there is no value"),
        ("learning..step=1", "not a key"),
        ("sample_time.unit=s", "sample_time is a value and has no keys"),
        ("learning.stepp=null", "did you mean 'step'?"),
        ("learning.step=[1", "not valid YAML"),
        ("sample_time=0", "above 0"),
        ("sample_time=.inf", "finite"),
        ("sample_time=0x10", "not a number"),
        ("plant.continuous=maybe", "true or false"),
        ("plant.A=[1, 2]", "must be square"),
        ("plant.A='[1 - 2]'", "'1 - 2' in row 1"),
        ("plant.A='[1,,2]'", "comma with no value"),
        ("plant.A='[1 2; 3]'", "1 value in row 2, but 2 in row 1"),
        ("plant.A='[1 2'", "unmatched brackets"),
        ("plant.A='[1]*2'", "'*2' after its closing bracket"),
        ("plant.A='[1/3]'", "arithmetic"),
        ("plant.A='[Inf]'", "infinity in row 1"),
        ("plant.A=1+2j", "only poles and zeros"),
        ("plant.D=0.1", "direct feedthrough"),
        ("plant={num: [1, 1], den: [2, 1]}", "direct feedthrough"),
        ("plant={num: [1, 1, 1], den: [0, 2, 1]}", "improper"),
        ("plant={num: 1, den: [0, 0]}", "plant.den is zero"),
        ("plant={num: 1, den: [1, 1], x0: 1}", "starts at rest"),
        ("plant={num: 1, den: [1, 1], A: 1}", "one form"),
        ("controller.lqr={Q: 1, R: 1}", "controller.observer is missing"),
        ("controller={pid: {kp: 1}, F: 1}", "one form"),
        ("controller.pid.tf=-1", "cannot be negative"),
        ("controller={lqr: {Q: -1, R: 1}, observer: {poles: 0}}", "positive semidefinite"),
        ("controller={F: 1, H: [1, 2]}", "controller.F has 1 state"),
        ("learning.law=norm_optimal", "did you mean 'norm-optimal'?"),
        ("learning={law: norm-optimal, weight: 1, relative_weight: 1}", "beside weight"),
        ("machine.without_cloud=go", "use stop or repeat"),
        ("learning.law=pd", "needs kp, kd or both"),
        ("learning={law: matrix, gain: [[1, 0], [0, 1]]}", "the trial 6 samples"),
        ("learning.weight=1", "belongs to the norm-optimal law, but the law is gradient"),
        ("learning.trials=0", "from 1 to 1000000000"),
        ("learning.trials=2.5", "whole number"),
        ("learning.trials=1000000001", "from 1 to 1000000000"),
        ("learning.output_weights=0", "all zero"),
        ("learning.forgetting=1.1", "at most 1"),
        ("learning.lowpass=10", "half the sample rate, 10 Hz"),
        ("learning.basis.splines=7", "from 4 to 6"),
        ("learning={basis: {splines: 4}, coordinates: full}", "learning.basis"),
        ("learning.initial=[1, 2, 4]", "has 3 samples, but the reference has 6"),
        ("learning.cutoff=1", "below 1"),
        ("encryption.feedback=integer", "there is no controller"),
        ("encryption.scales={r: 1, s: 1}", "encryption.scales.L is missing"),
        ("encryption.scales={r: 1, s: 1, L: 0.3}", "1/L is a whole number"),
        ("machine.limits=[1, -1]", "lower limit first"),
        ("machine.limits=5", "give [lower, upper]"),
        ("machine={limits: [1, 2], safe_input: 0}", "outside machine.limits"),
        ("machine.safe_input=zero", "give hold, or numbers"),
        ("machine.ranges.output=0", "above 0"),
        ("machine.ranges.input=[1, 2]", "the plant has 1 input"),
        ("simulation.plant={A: 1, B: [1, 1], C: 1}", "has 2 inputs and 1 output"),
        ("simulation.seed=18446744073709551616", "whole number"),
    ],
)
def test_a_message_names_the_override(read, setting, words):
    error = read.error(setting)
    assert error.startswith("--set " + setting[:20])
    assert words in error


@pytest.mark.parametrize("key", ["forgetting", "lowpass"])
def test_fixed_scales_exclude_filters(read, key):
    error = read.error("encryption.scales={r: 1, s: 1, L: 1}", f"learning.{key}=0.5")
    assert f"cannot be fixed with learning.{key}" in error


def test_limits_that_read_two_ways_are_refused(read):
    assert "{lower:" in read.error(*TWO_CHANNELS, "machine.limits=[[-20, -10], [10, 20]]")


def test_a_zero_reference_is_allowed(read):
    assert_array_equal(read("reference=[0, 0, 0]")["reference"], np.zeros((3, 1)))


def test_a_message_holds_no_control_characters(read):
    assert "'a [2Jb'" in read.error(problem=BASE + '"a\\e[2Jb": 1')


@pytest.mark.skipif(not shutil.which("localedef"), reason="needs localedef")
def test_numbers_ignore_the_locale(read, tmp_path):
    read.save(
        "comma", 'LC_NUMERIC\ndecimal_point ","\nthousands_sep ""\ngrouping -1\nEND LC_NUMERIC\n'
    )
    read.save(
        "ascii",
        "CHARMAP\n" + "".join(f"<U{c:04X}> \\x{c:02x}\n" for c in range(128)) + "END CHARMAP\n",
    )
    subprocess.run(
        ["localedef", "-c", "-f", "./ascii", "-i", "./comma", "./xx"],
        cwd=tmp_path,
        capture_output=True,
        check=False,
    )
    # glibc leaks its copy of LOCPATH.
    read.env = {"LOCPATH": str(tmp_path), "LC_NUMERIC": "xx", "ASAN_OPTIONS": "detect_leaks=0"}
    assert subprocess.check_output(["/usr/bin/printf", "%.1f", "1"], env=read.env) == b"1,0"
    assert read()["sample_time"] == 0.05
    assert "is -0.5;" in read.error("sample_time=-0.5")


def aliases(levels):
    lines = [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}' if i else '1'] * 9)}]" for i in range(levels)]
    return "\n".join(lines)


OVERSIZED = {
    "nesting passes the limit of 32": lambda: "a: " + "[" * 1_000_000,
    "passes the limit of 4000000 values": lambda: aliases(30),
    "limit of 256 anchors": lambda: "".join(f"- &a{i} 1\n" for i in range(300)),
    "limit of 64 keys": lambda: "".join(f"k{i}: 1\n" for i in range(100_000)),
    "100001 samples, and the limit is 100000": lambda: BASE.replace("[0,", "[" + "0," * 99_996),
    "65 inputs, and the limit is 64": lambda: BASE.replace("B: 1", f"B: {[1] * 65}"),
    "65 outputs, and the limit is 64": lambda: BASE.replace("C: 1", f"C: {[1] * 65}"),
    "1025 states, and the limit is 1024": lambda: BASE.replace(
        "A: 0.5, B: 1, C: 1", f"num: 1, den: {[1] * 1026}"
    ),
    "controller 1025 states": lambda: BASE + f"controller: {{G: {[1] * 1025}}}",
}


@pytest.mark.parametrize("words", OVERSIZED)
def test_input_past_a_limit_is_refused(read, words):
    assert words in read.error(problem=OVERSIZED[words]())


def test_files_past_their_limits_are_refused(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**28 + 1)
    read.save("long.csv", "0.5\n" * 100_001)
    assert "long.csv:100001: the file passes the limit" in read.error("reference=long.csv")
    assert "limit of 256 MiB" in read.error("reference=huge.csv")
    assert "limit of 64 MiB" in read.error(problem=None, path="huge.csv")


def test_input_at_the_limits_is_read(read):
    read.save("r.csv", "0.5\n" * 100_000)
    assert read("reference=r.csv")["samples"] == 100_000
    plant = {"A": np.eye(2), "B": np.ones((2, 64)), "C": np.ones((64, 2))}
    problem = read(problem={"sample_time": 1, "plant": plant, "reference": np.ones((2, 64))})
    assert problem["plant.B"].shape == (2, 64)
    assert read(f"plant={{num: 1, den: {[1] + [0] * 1024}, delay: 0.1}}")["plant.B"].shape == (
        1026,
        1,
    )
