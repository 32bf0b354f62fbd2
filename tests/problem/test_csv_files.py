"""A signal saved in the ways that people save it gives the clean file's numbers, or a message."""

import random

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from problem.reading import TWO_BY_TWO

ONE = [[0], [0.5], [-1.25], [150]]
TWO = [[0, 1.5], [0.25, -2], [1500.75, 3e-7]]
CLEAN = "0\n0.5\n-1.25\n150\n"
TIMED = "0,0\n0.05,0.5\n0.1,-1.25\n0.15,150\n"

ONE_CHANNEL = {
    "clean": CLEAN,
    "no last newline": CLEAN.strip(),
    "byte-order mark": "\ufeff" + CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "utf-16-be with a mark": ("\ufeffWeg in µm 📈\n" + CLEAN).encode("utf-16-be"),
    "windows code page": ("Weg in µm – Süd\n" + CLEAN).encode("cp1252"),
    "shift-jis": ("目標値\n" + CLEAN).encode("shift-jis"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "python's csv on windows": CLEAN.replace("\n", "\r\r\n"),
    "end-of-file mark": CLEAN + "\x1a",
    "header": "r\n" + CLEAN,
    "title": 'Trial 3, 2024\n2024-01-05 12:00\n""\n\nposition (mm)\n' + CLEAN,
    "title about time": "Time series of the axis\n" + CLEAN,
    "comments": "# made by a script\n% and MATLAB\n0\n0.5\n# halfway\n-1.25\n150\n",
    "blank rows around": "\n \n" + CLEAN + "\n,\n\n",
    "decimal commas": "0\n0,5\n-1,25\n150\n",
    "fixed decimal commas": "0,0\n0,5\n-1,25\n150,0\n",
    "quoted decimal commas": '"0"\n"0,5"\n"-1,25"\n"150"\n',
    "quoted": '"r"\n"0"\n"0.5"\n"-1.25"\n"150"\n',
    "spellings": "+0.\n.5\n−1.25E+00\n\u00a01.5e2 \n",
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "empty first column": ",r\n,0\n,0.5\n,-1.25\n,150\n",
    "one row": "0,0.5,-1.25,150",
    "one row with decimal commas": "0;0,5;-1,25;150",
    "one row with blanks": "  0   0.5  -1.25 150",
    "one row with a padded title": "Reference,,,\n0,0.5,-1.25,150",
    "one row with a header": "a,b,c,d\n0,0.5,-1.25,150",
    "one row with a label": "r,0,0.5,-1.25,150\n",
    "rows of times and values": "time,0,0.05,0.1,0.15\nr,0,0.5,-1.25,150\n",
    "times": TIMED,
    "times with a header": "Time (s),Position\n" + TIMED,
    "times with units below": "time,position\ns,mm\n" + TIMED,
    "times that start late": "10,0\n10.05,0.5\n10.1,-1.25\n10.15,150\n",
    "times last": "r,t\n0,0\n0.5,0.05\n-1.25,0.1\n150,0.15\n",
    "times and a blank row": TIMED.replace("0.5\n", "0.5\n,\n"),
    "milliseconds": "Zeit [ms];Weg\n0;0\n50;0,5\n100;-1,25\n150;150\n",
    "sample numbers": "k,r\n1,0\n2,0.5\n3,-1.25\n4,150\n",
    "pandas": ",time,r\n0,0.0,0.0\n1,0.05,0.5\n2,0.1,-1.25\n3,0.15,150.0\n",
    "r": '"","x"\n"1",0\n"2",0.5\n"3",-1.25\n"4",150\n',
    "notes": 'r,note\n0,start\n0.5,\n-1.25,"dip, then rise"\n150,end\n',
    "signals.csv": "time,r1,y1,u1,v1\n0,0,9,9,9\n0.05,0.5,9,9,9\n0.1,-1.25,9,9,9\n0.15,150,9,9,9\n",
}

TWO_CHANNELS = {
    "clean": "0,1.5\n0.25,-2\n1500.75,3e-7\n",
    "blanks after commas": "0, 1.5\n0.25 ,\t-2\n1500.75, 3e-7\n",
    "semicolons": "a;b\n0;1,5\n0,25;-2\n1500,75;3E-07\n",
    "semicolons and points": "0;1.5\n0.25;-2\n1500.75;3e-7\n",
    "declared": "sep=;\n0;1,5\n0,25;-2\n1500,75;3e-7\n",
    "unicode text": "a\tb\r\n0\t1,5\r\n0,25\t-2\r\n1500,75\t3e-7\r\n".encode("utf-16"),
    "save -ascii": "   0.0000e+00   1.5000e+00\n   2.5e-01  -2.0e+00\n   1.50075e+03   3e-07\n",
    "quoted decimal commas": '0,"1,5"\n"0,25",-2\n"1500,75",3e-7\n',
    "bars": "0|1.5\n0.25|-2\n1500.75|3e-7\n",
    "padded title": "Reference,\n,\nSample time,0.05\nx,y\n0,1.5\n0.25,-2\n1500.75,3e-7\n",
    "in rows": "0,0.25,1500.75\n1.5,-2,3e-7\n",
    "times": "0,0,1.5\n0.05,0.25,-2\n0.1,1500.75,3e-7\n",
    "named out of order": "r2,r1\n1.5,0\n-2,0.25\n3e-7,1500.75\n",
}


@pytest.mark.parametrize("form", ONE_CHANNEL)
def test_one_channel(read, form):
    read.save("r.csv", ONE_CHANNEL[form])
    problem = read("reference=r.csv")
    assert_array_equal(problem["reference"], ONE)
    assert problem["warning"] == ""


@pytest.mark.parametrize("form", TWO_CHANNELS)
def test_two_channels(read, form):
    read.save("r.csv", TWO_CHANNELS[form])
    assert_array_equal(read(TWO_BY_TWO, "reference=r.csv")["reference"], TWO)


def test_a_blank_row_inside_is_skipped_with_a_warning(read, eilc):
    read.save("r.csv", "0\n0.5\n\n-1.25\n150\n")
    problem = read("reference=r.csv")
    assert_array_equal(problem["reference"], ONE)
    assert "row 3 of r.csv is blank" in problem["warning"]
    shown = eilc("check", "problem.yaml", "--set", "reference=r.csv")
    assert "row 3 of r.csv is blank" in shown.stdout + shown.stderr


@pytest.mark.parametrize("cell", ["NaN", "inf", "-Inf", "1e999", "#N/A", "#DIV/0!", '""', "0.5x"])
@pytest.mark.parametrize("row", [1, 3, 4])
def test_a_bad_cell_is_named_by_its_row(read, cell, row):
    lines = CLEAN.split()
    lines[row - 1] = cell
    read.save("r.csv", "\n".join(lines))
    assert f"r.csv:{row}: row {row} has" in read.error("reference=r.csv")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t,r\n0,\n0.05,1\n0.1,2\n", "r.csv:2: row 2 has an empty cell in column 2"),
        ("0,0\n0.05,1\n,2\n", "r.csv:3: row 3 has an empty cell in column 1"),
        ("0,O.5\n0.05,1\n0.1,2\n", "r.csv:1: row 1 has 'O.5'"),
        ("t,r\n0,none yet\n0.05,1\n0.1,2\n", "r.csv:2: row 2 has 'none yet'"),
        ("0,0.5\n0.05\n0.1,2\n", "r.csv:2: row 2 has 1 cell, but others have 2"),
        ("0\n1\n2\nTotal\n", "r.csv:4: row 4 has 'Total'"),
        ("0.5 mm\n0.7 mm\n", "no unit"),
        ("0,120\n1,120\n2,150\n", "two whole numbers or one with a decimal comma"),
        ('999\n"1,000"\n"1,001"\n', "may mark decimals or thousands"),
        ("0;999\n1;1.000\n2;1.001\n", "may mark decimals or thousands"),
        ('0.5\n"1,234.5"\n', "row 2 has '1,234.5'"),
        ("0\n0.0\n0.5\n1.0\n", "as pandas writes them"),
        ("0,1\n0.1,2.5\n0.2,3\n", "do not step by sample_time, 0.05: sample 2 is at 0.1"),
        ("time,r\n0,1\n1,2\n2,3\n", "do not step by sample_time"),
        ("0,1\n0.05,2\n0.15,3\n0.2,4\n", "sample 3 is at 0.15, not 0.1"),
        ("time\n0\n0.05\n0.1\n", "has 0 columns beside its times"),
        ("3,1.5\n2,1\n5,1\n", "has 2 columns, but the plant has 1 output"),
        ("r\n", "no row of numbers"),
        ("", "no row of numbers"),
        ("7\n", "only one sample"),
        (b"PK\3\4\x14\0", "save the sheet as CSV"),
        (b"0.5\n1.5\n\0\0\0\0", "r.csv:3: this is not text"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, text, words):
    read.save("r.csv", text)
    assert words in read.error("reference=r.csv")


@pytest.mark.parametrize("header", ["", "time,pitch\n", "time,pitch,yaw\n"])
def test_times_do_not_pass_for_a_missing_channel(read, header):
    read.save("r.csv", header + TIMED)
    assert "times" in read.error(TWO_BY_TWO, "reference=r.csv")


def test_a_header_tells_whole_numbers_from_decimal_commas(read):
    read.save("r.csv", "k,r\n0,120\n1,120\n2,150\n")
    assert_array_equal(read("reference=r.csv")["reference"], [[120], [120], [150]])


def test_matrices_come_from_files_beside_the_problem(read, tmp_path):
    (tmp_path / "my model").mkdir()
    read.save("my model/A.csv", "0,1\n0,0\n")
    read.save("my model/B.txt", "0,05\n1,5\n")
    read.save("my model/C", "1,0\n")
    plant = r"plant={A: A.csv, B: ..\my model\B.txt, C: C}"
    problem = read(plant, path="my model/problem.yaml")
    assert_array_equal(problem["plant.A"], [[0, 1], [0, 0]])
    assert_array_equal(problem["plant.B"], [[0.05], [1.5]])
    assert_array_equal(problem["plant.C"], [[1, 0]])


def test_a_missing_file_or_a_folder_is_named(read, tmp_path):
    (tmp_path / "folder").mkdir()
    assert "reference: absent.csv: No such file" in read.error("reference=absent.csv")
    assert "folder: Is a directory" in read.error("reference=folder")


def test_the_initial_feedforward_comes_from_a_run(read, eilc, tmp_path):
    read()
    eilc("run", "problem.yaml", "--trials", 3, "--out", "out")
    written = np.genfromtxt(tmp_path / "out" / "signals.csv", delimiter=",", names=True)
    assert np.abs(written["v1"]).max() > 0
    assert_array_equal(
        read("learning.initial=out/signals.csv")["learning.initial"].T[0], written["v1"]
    )


@pytest.mark.parametrize("seed", range(60))
def test_mixed_habits_give_the_same_numbers(read, seed):
    pick = random.Random(seed).choice
    channels = pick([1, 2])
    values = np.random.default_rng(seed).normal(size=(9, channels)) * pick([1e-6, 1, 150])
    delimiter, mark = pick([",.", ";,", ";.", "\t,", "\t.", " .", " ,"])
    timed = pick([True, False])
    rows = [[round(0.05 * k, 2)] * timed + list(map(float, row)) for k, row in enumerate(values)]
    quote = pick(["", '"'])
    lines = [
        delimiter.join(quote + repr(x).replace(".", mark) + quote for x in row) for row in rows
    ]
    header = delimiter.join(["time"] * timed + ["x", "y"][:channels])
    lines = pick([[], [header], ["Axis 1, run 7", "", header]]) + lines + pick([[], ["", ""]])
    text = pick(["\n", "\r\n", "\r"]).join(lines)
    read.save("r.csv", text.encode(pick(["utf-8", "utf-8-sig", "utf-16"])))
    assert_array_equal(read(*[TWO_BY_TWO] * (channels - 1), "reference=r.csv")["reference"], values)


def test_a_first_sample_that_may_be_a_heading_is_warned_of(read):
    read.save("r.csv", "r\nabout 0.1\n" + CLEAN)
    warning = read("reference=r.csv")["warning"]
    assert "row 2 of r.csv, 'about 0.1', is taken for a heading" in warning
