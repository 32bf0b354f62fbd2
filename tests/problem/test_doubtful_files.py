"""A problem's signal that reads in two ways is taken as it stands, with a warning whose cure works.
A measurement that does is refused."""

import subprocess

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from problem.reading import TWO_BY_TWO

CIRCLE = [[0, 1], [0.951, 0.309], [0.588, -0.809], [-0.588, -0.809]]
COUNT = [[0, 0.5], [1, 0.2], [2, 0.9], [3, 0.4]]
RISE = [[0, 0.5], [0.3, 0.2], [0.9, 0.9], [1, 0.4]]
ROUND = [[0, 1], [0.1, 0.9], [0.2, 0.8], [0.4, 0.6]]
SIGNALS = [
    "reference",
    "learning.initial",
    "simulation.disturbance",
    "simulation.input_disturbance",
]
OTHER_REFERENCE = "reference=[[0, 0], [1, 2], [3, 1], [0, 0]]"


def table(above, values, line="{},{}"):
    return above + "".join(line.format(*row) + "\n" for row in values)


def load(read, text, key="reference", columns=""):
    read.save("r.csv", text)
    problem = read(TWO_BY_TWO, OTHER_REFERENCE, f"{key}=r.csv{columns}")
    return problem[key], problem["warning"]


# The lines above the numbers, the numbers, the warning, and lines above that leave no doubt or else
# None if naming the columns is the cure.
DOUBTS = {
    "a circle": ("", CIRCLE, "the columns' numbers", "x,y\n"),
    "a first row of 0,1": ("", ROUND, "the columns' numbers", "x,y\n"),
    "a count": ("", COUNT, "steps as sample numbers do", None),
    "a count from 1": ("", np.add(COUNT, [1, 0]), "steps as sample numbers do", None),
    "a ramp like milliseconds": ("", np.multiply(COUNT, [50, 1]), "steps as times do", None),
    "a ramp from below 0": ("", np.c_[[-0.05, 0, 0.05, 0.1], [3, 1, 4, 1]], "as times do", None),
    "an interval": ("# interval: 2 s\n", RISE, "the step is 2 s", ""),
    "a rate": ("Camera\nSample rate: 1 kHz\nx,y\n", RISE, "the step is 1 ms", "Camera\nx,y\n"),
    **{
        header: (header + "\n", COUNT, "may hold sample numbers", None)
        for header in ("scan axis,y", "Set point,y", "r(k),y", "n [rpm],y", "x,y\nticks,ticks")
    },
    **{
        header: (header + "\n", RISE, "may hold times", None)
        for header in ("x_t,y_t", "time-optimal x,y", "Time series,", "# x over time,y")
    },
    **{
        header: (header + "\n", COUNT, "may hold sample numbers", None)
        for header in ("Step [N],x [m]", "N,m", "I,U", "Step,x\nmm,mm", "Step,x\nN,m")
    },
    **{
        header: (header + "\n", RISE, "may hold times", None)
        for header in ("Stamp,Die", "# stamp, die", "r,t", "x,time")
    },
    "first,second": ("first,second\n", np.fliplr(RISE), "may hold times", None),
    "a pulse's width": ("Pulse (ms),y\n", COUNT, "may hold times", None),
    "a padded title": ("Reference,\n", np.fliplr(COUNT), "may hold sample numbers", None),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_the_file_is_read_as_it_stands(read, name):
    above, values, words, cure = DOUBTS[name]
    got, warning = load(read, table(above, values))
    assert_array_equal(got, values)
    assert words in warning
    if cure is None:
        assert "name the columns" in warning
        got, warning = load(read, table(above, values), columns=":1,2")
    else:
        got, warning = load(read, table(cure, values))
    assert_array_equal(got, values)
    assert warning == ""


TIMED = np.multiply(COUNT, [0.05, 1])


@pytest.mark.parametrize(
    ("above", "values"),
    [("k,x\n", COUNT), ("stamp,x\n", TIMED), ("Zeit,x\n", RISE), ("t,x\n", RISE), ("", TIMED)],
)
def test_a_column_that_is_refused_as_times_or_an_index_can_be_named(read, above, values):
    read.save("r.csv", table(above, values))
    assert 'put ":1,2" after the file' in read.error(TWO_BY_TWO, "reference=r.csv")
    got, warning = load(read, table(above, values), columns=":1,2")
    assert_array_equal(got, values)
    assert warning == ""


def test_naming_the_columns_leaves_a_first_row_in_doubt(read):
    assert "the columns' numbers" in load(read, table("", CIRCLE), columns=":1,2")[1]
    assert load(read, table("", CIRCLE[1:] + CIRCLE[:1]))[1] == ""


@pytest.mark.parametrize(
    ("refused", "cured", "values"),
    [
        ("0\n0.0\n0.5\n0.2\n", "x\n0\n0.0\n0.5\n0.2\n", [[0], [0], [0.5], [0.2]]),
        ("0\n0.0\n0.5\n0.2\n", "x\n0.0\n0.5\n0.2\n", [[0], [0.5], [0.2]]),
        ("0,120\n1,120\n2,150\n", "k,x\n0,120\n1,120\n2,150\n", [[120], [120], [150]]),
        ("0,120\n1,120\n2,150\n", "0.120\n1.120\n2.150\n", [[0.12], [1.12], [2.15]]),
        ('999\n"1,000"\n5\n', "999\n1000\n5\n", [[999], [1000], [5]]),
    ],
)
def test_the_cure_of_a_file_that_is_always_refused_works(read, refused, cured, values):
    read.save("r.csv", refused)
    assert "r.csv" in read.error("reference=r.csv")
    read.save("r.csv", cured)
    assert_array_equal(read("reference=r.csv")["reference"], values)


@pytest.mark.parametrize("key", SIGNALS)
def test_every_signal_tells_all_its_doubts(read, key):
    got, warning = load(read, table("# dt = 2 s\n", CIRCLE).replace("309\n", "309\n\n"), key)
    assert_array_equal(got, CIRCLE)
    assert all(words in warning for words in ("columns' numbers", "step is 2 s", "is blank"))


@pytest.mark.parametrize("above", ["", "time,scan x,y\n"])
def test_a_count_beside_times_is_a_channel(read, above):
    got, warning = load(read, table(above, np.c_[COUNT, [0, 0.05, 0.1, 0.15]], "{2},{0},{1}"))
    assert_array_equal(got, COUNT)
    assert "column 2 of r.csv" in warning


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("Time series,,\n", np.c_[range(4), RISE], "{},{},{}"), "column 1 of r.csv may hold"),
        (
            table("r1,r2,settling time\n", np.c_[RISE, [1, 2, 4, 5]], "{},{},{}"),
            "column 3 of r.csv",
        ),
    ],
)
def test_a_column_that_is_left_out_may_hold_other_times(read, text, words):
    got, warning = load(read, text)
    assert_array_equal(got, RISE)
    assert words in warning


@pytest.mark.parametrize(
    "text",
    [
        table("2024-01-05 12:00,3\nx,y\n", RISE),
        table("1 ms,5\n\nx,y\n", RISE),
        "x,y,note\n0,0.5,10 min\n0.3,0.2,\n0.9,0.9,5 seconds\n1,0.4,hold\n",
    ],
)
def test_a_time_in_a_title_or_a_note_is_no_column(read, text):
    got, warning = load(read, text)
    assert_array_equal(got, RISE)
    assert warning == ""


def test_a_matrix_may_have_a_row_that_looks_like_one_grouped_number(read):
    read.save("m.csv", "0,1\n1,0\n1.125,5\n")
    plant = "plant={A: [[0.5, 0, 0], [0, 0.5, 0], [0, 0, 0.5]], B: m.csv, C: [[1, 1, 1]]}"
    assert_array_equal(read(plant)["plant.B"], [[0, 1], [1, 0], [1.125, 5]])


@pytest.mark.parametrize(
    ("key", "header"),
    [
        ("reference", "r2 [m],r1 [m]"),
        ("reference", "r2,r1"),
        ("reference", "# r2,r1"),
        ("learning.initial", "v2 (V),v1 (V)"),
    ],
)
def test_channels_that_a_header_swaps_are_named(read, key, header):
    got, warning = load(read, table(header + "\n", RISE), key)
    assert_array_equal(got, np.fliplr(RISE))
    assert "not in the file's order: column 1, " in warning
    ordered = header.translate(str.maketrans("12", "21"))
    assert load(read, table(ordered + "\n", RISE), key)[1] == ""
    assert load(read, table(header + "\n", RISE), key, ":2,1")[1] == ""


def read_log(build, folder, text):
    (folder / "log.csv").write_text(text)
    command = [build / "tests/problem/dump_log", "log.csv", "2", "2", "4", "0.05"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("header", ["y2,y1,v1,v2", "y1,y2,v2,v1", "y1,y2,r2,r1"])
def test_a_log_names_swapped_channels_beside_its_other_warnings(build, tmp_path, header):
    done = read_log(build, tmp_path, table(header + "\n", [*RISE, [0, 0]], "{0},{1},{1},{0}"))
    assert done.returncode == 0
    assert "not in the file's order" in done.stderr
    assert "has 5 samples" in done.stderr


@pytest.mark.parametrize("name", ["a circle", "a count", "an interval", "x_t,y_t"])
def test_a_log_in_doubt_is_refused(build, tmp_path, name):
    assert read_log(build, tmp_path, table(*DOUBTS[name][:2])).returncode == 2


def test_a_pulse_response_at_another_rate_is_refused(read):
    read.save("h.csv", "# dt = 1 ms\nh\n0\n" + "".join(f"{0.5**k}\n" for k in range(30)))
    assert "the step is 1 ms" in read.error("plant={impulse: h.csv}")


@pytest.fixture
def doubtful(read, tmp_path):
    """A problem whose reference and first feedforward each give a warning."""
    read.save("r.csv", table("", CIRCLE))
    read.save("v.csv", table("v2,v1\n", RISE))
    plant = TWO_BY_TWO.replace("=", ": ")
    learning = "learning: {initial: v.csv, trials: 2}"
    read.save("p.yaml", f"sample_time: 0.05\n{plant}\nreference: r.csv\n{learning}\n")
    return tmp_path / "p.yaml"


def has_both(said):
    said = " ".join(said.split())
    return "r.csv is taken for a sample" in said and "v.csv are taken by their headings" in said


@pytest.mark.parametrize("command", ["check", "check --json", "run --out o", "setup --out o"])
def test_the_commands_warn(eilc, doubtful, command):
    done = eilc(*command.split(), doubtful)
    assert has_both(done.stdout if "check" in command else done.stderr)


@pytest.mark.unsanitized
def test_python_warns(doubtful, tmp_path):
    import eilc

    assert has_both(" ".join(eilc.check(doubtful).warnings))
    for call in (lambda: eilc.run(doubtful), lambda: eilc.setup(doubtful, tmp_path / "o")):
        with pytest.warns(UserWarning) as caught:
            call()
        assert has_both(" ".join(str(warning.message) for warning in caught))


def test_channels_in_rows_are_not_told_to_name_columns(read):
    """A colon would pick two of the samples, and take them for the channels."""
    read.save("r.csv", "0,0.05,0.1,0.15,0.2,0.25\n0.2,0.3,0.7,1,1,0.5\n")
    said = read.error(TWO_BY_TWO, "reference=r.csv")
    assert "a header that names each one" in said and ":1,2" not in said


@pytest.mark.parametrize("header", ["k,x\n", "Sample,x\n"])
@pytest.mark.parametrize("index", [[0, 1, 2, 4, 5], [0, 2, 4, 6, 8]])
def test_sample_numbers_that_skip_do_not_pass_for_a_channel(read, header, index):
    values = np.c_[index, [0.5, 0.2, 0.9, 0.4, 0.1]]
    read.save("r.csv", table(header, values))
    assert "may hold sample numbers" in read(TWO_BY_TWO, "reference=r.csv")["warning"]
    assert read(TWO_BY_TWO, "reference=r.csv:1,2")["warning"] == ""


def test_check_says_what_it_read(eilc, doubtful):
    said = " ".join(eilc("check", doubtful).stdout.split())
    assert "Read reference from r.csv: columns 1 and 2, rows 1 to 4, with no times" in said
    assert "Read learning.initial from v.csv: columns 2 'v1' and 1 'v2', rows 2 to 5" in said
