"""Signals as scopes, drives, PLCs, LabVIEW, ROS and pandas write them, at a step of 10 ms."""

import io
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from problem.reading import TWO_BY_TWO

INPUTS = Path(__file__).parent / "inputs"
RAMP = [0, 0.2, 0.6, 1, 1]
ONE = np.c_[RAMP]
TWO = np.c_[RAMP, 2 * ONE]


def settings(name, channels):
    return ["sample_time=0.01", *[TWO_BY_TWO] * (channels - 1), f"reference={name}"]


def rows(header, line, ms=10, mark="."):
    """Each row is `line` with its number k, its time in s or ms, the ramp x and twice that, y."""
    cells = [
        {"k": k, "s": k * ms / 1000, "ms": k * ms, "x": x, "y": 2 * x} for k, x in enumerate(RAMP)
    ]
    return header + "\n" + "".join(line.format(**c).replace(".", mark) + "\n" for c in cells)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("plc_scope.csv", ONE),
        ("scope_sequence.csv", ONE),
        ("ros_ns.csv", ONE),
        ("units_row.csv", ONE),
        ("timetable.csv", ONE),
        ("time_per_channel.lvm", TWO),
        ("pandas_default.csv", ONE),
        ("v4.mat", ONE),
        ("struct_array.mat:rec.Y(2).Data", 2 * ONE),
    ],
)
def test_samples_that_are_read(read, name, expected):
    assert_array_equal(read(*settings(INPUTS / name, expected.shape[1]))["reference"], expected)


@pytest.mark.parametrize(
    ("name", "channels", "words"),
    [("pandas_counts.csv", 2, "as pandas writes them"), ("delta_x.lvm", 1, "the step is 1 ms")],
)
def test_samples_that_are_in_doubt(read, name, channels, words):
    assert words in read(*settings(INPUTS / name, channels))["warning"]


@pytest.mark.parametrize(
    ("name", "channels", "words"),
    [
        ("index_as_channel.csv", 2, "add the missing column"),
        ("scope_seconds.csv", 2, "add the missing column"),
        ("elapsed_ms.csv", 1, "the step is 1 ms"),
        ("thousands.csv", 1, "row 3 has '1.250,5'"),
    ],
)
def test_samples_that_are_refused(read, name, channels, words):
    assert words in read.error(*settings(INPUTS / name, channels))


# Each states its step, and has the one channel x.
TIMED = {
    "a phrase": ("Elapsed time (ms),x", "{ms},{x}"),
    "an unknown word": ("Masa [ms],x", "{ms},{x}"),
    "a suffix": ("elapsed_ms,x", "{ms},{x}"),
    "camel case": ("x,TimeUs", "{x},{ms}000"),
    "russian": ('"Время, мс",x', "{ms},{x}"),
    "chinese": ("时间（毫秒）,x", "{ms},{x}"),
    "no unit": ("Temps,x", "{s},{x}"),
    "blanks": ("Time (ms) x", "{ms} {x}"),
    "aligned": ("Elapsed time (ms)   Position x", "{ms}   {x}"),
    "a comment": ("# t_ms,x", "{ms},{x}"),
    "units below": ("Rig,A\nOperator,B\nX,CH1\n(ms),(V)", "{ms},{x}"),
    "units after": ("Time,x", "{ms} ms,{x}"),
    "ns since 1970": ("%time,field.data", "1700000000{ms:03}000000,{x}"),
    "us since 1970": ("timestamp,x", "1700000000{ms:03}000,{x}"),
    "a clock": ("Time,x", "12:00:00.{ms:03},{x}"),
    "iso": ("when,x", "2024-01-05T12:00:00.{ms:03}+01:00,{x}"),
    "date and clock": ("Date;Clock;x", "05/01/2024;12:00:00.{ms:03};{x}"),
    "a month's name": ("Stamp,x", "5 Jan 2024 12:00:00.{ms:03},{x}"),
    "timedelta": (",x", "0 days 00:00:00.{ms:03},{x}"),
    "pandas' named index": ("time,0", "{s},{x}"),
    "labview": ("Time\t12:00:00.5\nDelta_X\t{step}\nX_Value\tx\tComment", "\t{x}"),
    "a rate": ("# Sample rate: {rate} Hz\nx", "{x}"),
    "a rate with its unit first": ("Sampling frequency (Hz),{rate}\n\nk,x", "{k},{x}"),
    "a setting": ("Name;axis\nSampleTime[ms];{ms}\nOffset;0", "{k};{x}"),
    "a setting below its name": ("X,CH1,Start,Increment,\nSequence,Volt,-2e-2,{step},", "{k},{x},"),
}


def timed(form, ms):
    header, line = TIMED[form]
    return rows(header.format(step=ms / 1000, rate=1000 // ms, ms=ms), line, ms)


@pytest.mark.parametrize("form", TIMED)
def test_the_step_is_checked_however_it_is_stated(read, form):
    read.save("r.csv", timed(form, 10))
    problem = read(*settings("r.csv", 1))
    assert_array_equal(problem["reference"], ONE)
    assert problem["warning"] == ""
    assert "missing" in read.error(*settings("r.csv", 2))
    read.save("r.csv", timed(form, 1))
    if "{s}" in TIMED[form][1] or "{ms" in TIMED[form][1]:
        assert "the step is 1 ms" in read.error(*settings("r.csv", 1))
    else:
        assert "the step is 1 ms" in read(*settings("r.csv", 1))["warning"]


@pytest.mark.parametrize(
    "text",
    [
        rows("Zeit;Weg", "{s} sec;{x}", mark=","),
        rows("Delta_X\t1.000000\nX_Value\tx", "\t{x}"),
        rows("Time (samples),x", "{k},{x}"),
        rows("time,x", "{ms},{x}"),
        rows("Pulse (ms)", "{x}"),
        rows("time,t", "{s},{x}"),
        rows("time,,x", "{s},,{x}"),
        rows("state,time,x", "run,{s},{x}"),
        rows("Name;axis\nGain;3\n", "{ms};{x}") + "\nEOF\n",
        "time (ms),0,10,20,30,40\nx,0,0.2,0.6,1,1\n",
        "t,x\n23:59:59.98,0\n23:59:59.99,0.2\n00:00:00.00,0.6\n00:00:00.01,1\n00:00:00.02,1\n",
    ],
)
def test_other_habits(read, text):
    read.save("r.csv", text)
    assert_array_equal(read(*settings("r.csv", 1))["reference"], ONE)


def test_a_clock_may_tick_more_slowly_than_the_samples(read):
    read.save("r.csv", "Time (ms),x\n" + "".join(f"{k // 4},{k % 3}\n" for k in range(40)))
    assert len(read("sample_time=0.00025", "reference=r.csv")["reference"]) == 40
    assert "do not step" in read.error("sample_time=0.0002", "reference=r.csv")


@pytest.mark.parametrize(
    "text",
    [
        rows("Name;a;Name;b\nSampleTime[ms];10;SampleTime[ms];10\n", "{ms};{x};{ms};{y}"),
        rows("t_a,a,t_b,b", "{s},{x},{s},{y}"),
        rows("Start time,noon\nx,y", "{x},{y}"),
        rows(",0,1", "{k},{x},{y}"),
        rows("Pulse (ms),speed_m_s", "{x},{y}"),
    ],
)
def test_two_channels(read, text):
    read.save("r.csv", text)
    assert_array_equal(read(*settings("r.csv", 2))["reference"], TWO)


@pytest.mark.parametrize(
    ("text", "channels", "words"),
    [
        *[
            (rows(f"{h},x", "{k},{x}"), 2, "add the missing column")
            for h in ("", "k", "Sample No.", "idx")
        ],
        (rows("", "{s},{x}"), 2, "may be times or the first output"),
        (rows("X_Value,a,X_Value,b", "{s},{x},{k},{y}"), 2, "times in column 3"),
        ("time (ms),0,1,2,3,4\nx,0,0.2,0.6,1,1\n", 1, "the step is 1 ms"),
        ("t,x\n1700000000.00,0\n1700000000.01,1\n1700000000.03,1\n", 1, "at 0.03, not 0.02, from"),
        ("12:00:00.00,\n12:00:00.01,1\n12:00:00.02,1\n", 1, "row 1 has an empty cell in column 2"),
        ("\uff10\n0.5\n1\n", 1, "row 1 has"),
        ("t,x\nstart,0\n0.01,1\n0.02,1\n", 1, "row 2 has 'start'"),
        ("t,x\n0,0.5\n0.01,1,250.5\n0.02,1.5\n", 1, "row 3, '0.01,1,250.5', has 3 cells"),
        ("t\tx\n0,00\t0,5\n0,01\t1.250,5\n0,02\t1,5\n", 1, "row 3 has '1.250,5'"),
        ("t;x\n0,00;0,5\n0,01;1.250\n0,02;1,5\n", 1, "row 3 has '1.250'"),
        ("t;x\n0,00;0,5\n0,01;1 250,5\n0,02;1,5\n", 1, "row 3 has '1 250,5'"),
        ("0,5\n1.250,5\n1,5\n", 1, "row 2 has '1.250,5'"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, channels, words):
    read.save("r.csv", text)
    assert words in read.error(*settings("r.csv", channels))


@pytest.mark.parametrize("end", ["", "Unit;mm;Unit;mm\n"])
def test_a_plc_scope_names_its_channels_among_the_settings(read, end):
    settings_rows = [
        "Name;Project\n",
        "Name;ActPos;Name;ActVelo",
        "Data-Type;REAL64;Data-Type;REAL64",
        "SampleTime[ms];10;SampleTime[ms];10",
        "SymbolBased;True;SymbolBased;True",
        f"Offset;0;Offset;0\n{end}",
    ]
    read.save("r.csv", rows("\n".join(settings_rows), "{ms};{y};{ms};{x}", mark=",") + "\nEOF\n")
    assert_array_equal(read(*settings("r.csv:ActVelo,ActPos", 2))["reference"], TWO)
    assert "2 columns beside its times" in read.error(*settings("r.csv", 1))


def test_a_header_vouches_for_a_ramp_with_a_warning(read):
    read.save("r.csv", rows("x,y", "{s},{x}"))
    problem = read(*settings("r.csv", 2))
    assert_array_equal(problem["reference"][:, 1], RAMP)
    assert "column 1 of r.csv steps as times do" in problem["warning"]
    assert read(*settings("r.csv:x,y", 2))["warning"] == ""


WIDE = rows(
    'Time (ms),State,Position Y (mm),Current,"Position X, raw",Position X,Current',
    "{ms},RUN,{y},#N/A,{x},{x},2",
)


@pytest.mark.parametrize(
    "columns",
    ["Position X,Position Y", "position x , POSITION Y (MM)", '"Position X, raw",3', "6,3"],
)
def test_columns_by_name_or_number(read, columns):
    read.save("r.csv", WIDE)
    assert_array_equal(read(*settings(f"r.csv:{columns}", 2))["reference"], TWO)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ("Position X,Position Z", "no column 'Position Z' of numbers; choose from 'Time (ms)',"),
        ("Position X", "names 1 column, but the plant has 2 outputs"),
        ("Position X,6", "is named twice"),
        ("Position X,Current", "columns 4 and 7 are both headed 'Current'"),
        ("Position X,4", "row 2 has '#N/A' in column 4"),
    ],
)
def test_wrongly_named_columns(read, columns, words):
    read.save("r.csv", WIDE)
    assert words in read.error(*settings(f"r.csv:{columns}", 2))


def test_times_are_checked_beside_named_columns(read):
    read.save("r.csv", WIDE)
    assert "the step is 10 ms" in read.error("reference=r.csv:Position X")
    read.save("r.csv", rows("Masa,x,y", "{s},{x},{y}"))
    assert "the step is 10 ms" in read("reference=r.csv:x")["warning"]


def test_any_signal_or_matrix_may_name_its_columns(read):
    read.save("r.csv", rows("time,x,y", "{s},{x},{y}"))
    problem = read(*settings("r.csv:x", 1), "learning.initial=r.csv:y", "learning.basis=r.csv:y,1")
    assert_array_equal(problem["learning.initial"], 2 * ONE)
    assert_array_equal(problem["learning.basis"], np.c_[2 * ONE, np.arange(5) / 100])


@pytest.mark.parametrize("seed", range(30))
def test_named_columns_among_others(read, seed):
    chance = random.Random(seed)
    others = [("Mode", "idle"), ("Spare", ""), ("Temp", "NaN"), ("k", "{k}"), ("Zeit/ms", "{ms}")]
    columns = [("Pos X", "{x}"), ("Pos Y", "{y}"), *chance.sample(others, chance.randint(0, 5))]
    chance.shuffle(columns)
    delimiter, mark = chance.choice([",.", ";,", ";.", "\t,", "\t."])
    header, line = (delimiter.join(part) for part in zip(*columns, strict=True))
    read.save("r.csv", chance.choice(["", "Trace 7\n\n"]) + rows(header, line, mark=mark))
    assert_array_equal(read(*settings("r.csv:Pos X,Pos Y", 2))["reference"], TWO)


def test_binary_formats_are_named_with_the_line_that_converts_them(read, tmp_path):
    np.save(tmp_path / "r.npy", RAMP)
    np.savez(tmp_path / "r.npz", r=RAMP)
    book = io.BytesIO()
    with zipfile.ZipFile(book, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    read.save("r.xlsx", book.getvalue())
    for name, line in {
        "npy": "numpy.savetxt(",
        "npz": "numpy.savetxt(",
        "xlsx": ".to_csv(",
    }.items():
        message = read.error(f"reference=r.{name}")
        assert f" .{name} " in message
        assert line in message


@pytest.mark.parametrize(("piece", "words"), [(b"0.5,", "a row passes"), (b"1\n", "100000 rows")])
def test_a_huge_file_is_refused_from_its_start(read, tmp_path, piece, words):
    """The rest of the 200 MB is a hole of zero bytes, which would be refused as no text."""
    with (tmp_path / "r.csv").open("wb") as file:
        file.write(piece * 5_000_000)
        file.truncate(200_000_000)
    assert words in read.error("reference=r.csv")
