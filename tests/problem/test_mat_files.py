"""MAT-files from SciPy and h5py, and byte by byte where only MATLAB would write them so."""

import struct
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

MODEL = {
    "A": np.array([[0, 1, 0], [0, 0, 1], [2, 3, 4]]),
    "B": np.array([[1, 2], [3, 4], [5, 6]]),
    "C": np.array([[7, 0, 100]]),
}
PLANT = "plant={A: 'm.mat:A', B: 'm.mat:B', C: 'm.mat:C'}"
VERSIONS = ["5", "7", "7.3", "7.3 from Python"]
ADVICE = "save A, B and C as plain matrices"


def header(version, order="<"):
    text = b"MATLAB 7.3 MAT-file" if version == 0x200 else b"MATLAB 5.0 MAT-file"
    return text.ljust(116) + bytes(8) + struct.pack(order + "HH", version, 0x4D49)


def element(kind, data, order="<"):
    return struct.pack(order + "II", kind, len(data)) + data + bytes(-len(data) % 8)


def narrow_double(name, values, stored, order="<"):
    """Of class double, but stored in a narrower type, as MATLAB saves whole numbers."""
    parts = [
        (6, struct.pack(order + "II", 6, 0)),
        (5, struct.pack(order + "ii", *values.shape)),
        (1, name.encode()),
        ({"u1": 2, "i2": 3}[stored], values.astype(order + stored).tobytes(order="F")),
    ]
    return element(14, b"".join(element(kind, data, order) for kind, data in parts), order)


def compressed(variable, order="<"):
    data = zlib.compress(variable)
    return struct.pack(order + "II", 15, len(data)) + data


def name_class(data, name):
    """As MATLAB does: a C string that has no room for its NUL."""
    kind = h5py.h5t.C_S1.copy()
    kind.set_size(len(name))
    attribute = h5py.h5a.create(data.id, b"MATLAB_class", kind, h5py.h5s.create(h5py.h5s.SCALAR))
    attribute.write(np.array(name.encode()), mtype=kind)


def save_hdf5(path, variables, classes=None, by_python=False):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in variables.items():
            kind = values.dtype.name.replace("float64", "double").replace("float32", "single")
            data = file.create_dataset(name, data=values.T, compression="gzip")
            kind = (classes or {}).get(name, kind)
            if by_python:
                data.attrs["MATLAB_class"] = np.bytes_(kind)
            else:
                name_class(data, kind)
    with path.open("r+b") as file:
        file.write(header(0x200))


def save(path, version, variables):
    if version.startswith("7.3"):
        save_hdf5(path, variables, by_python=version.endswith("Python"))
    elif version == "4":
        scipy.io.savemat(path, variables, format="4")
    else:
        scipy.io.savemat(path, variables, do_compression=version == "7")


def assert_model(problem, sign=1):
    for name, values in MODEL.items():
        assert_array_equal(problem[f"plant.{name}"], sign * values)


@pytest.mark.parametrize("version", ["4", *VERSIONS])
@pytest.mark.parametrize("kind", ["f8", "f4", "u1", "i2", "i8"])
def test_each_version_and_class(read, tmp_path, version, kind):
    save(tmp_path / "m.mat", version, {name: m.astype(kind) for name, m in MODEL.items()})
    assert_model(read(PLANT))


@pytest.mark.parametrize(("stored", "sign"), [("u1", 1), ("i2", -1)])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("version", ["5", "7"])
def test_doubles_stored_as_small_integers(read, stored, sign, order, version):
    variables = [narrow_double(name, sign * m, stored, order) for name, m in MODEL.items()]
    if version == "7":
        variables = [compressed(variable, order) for variable in variables]
    read.save("m.mat", header(0x100, order) + b"".join(variables))
    assert_model(read(PLANT), sign)


@pytest.mark.parametrize("stored", ["u1", "i2"])
def test_doubles_stored_as_small_integers_in_hdf5(read, tmp_path, stored):
    variables = {name: m.astype(stored) for name, m in MODEL.items()}
    save_hdf5(tmp_path / "m.mat", variables, dict.fromkeys(MODEL, "double"))
    assert_model(read(PLANT))


@pytest.mark.parametrize("version", ["5", "7"])
def test_struct_fields_and_sparse_matrices(read, tmp_path, version):
    sparse = scipy.sparse.csc_matrix(MODEL["B"].astype(float))
    save(tmp_path / "m.mat", version, {"rig": {"model": MODEL}, "B": sparse})
    assert_model(read(PLANT.replace(":A", ":rig.model.A").replace(":C", ":rig.model.C")))


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("shape", [(4, 1), (1, 4), (1, 1, 4)])
def test_a_file_with_one_variable_needs_no_name(read, tmp_path, version, shape):
    save(tmp_path / "R.MAT", version, {"r": np.array([0.1, 0.2, 0.4, 0.3]).reshape(shape)})
    assert_array_equal(read("reference=R.MAT")["reference"], [[0.1], [0.2], [0.4], [0.3]])


def test_complex_poles(read, tmp_path):
    poles = np.array([0.5 + 0.25j, 0.5 - 0.25j])
    save(tmp_path / "m.mat", "7", {"p": poles})
    problem = read(
        "plant={A: [[1, 1], [0, 1]], B: [0, 1], C: [1, 0]}",
        "controller={lqr: {Q: 1, R: 1}, observer: {poles: 'm.mat:p'}}",
    )
    loop = problem["plant.A"] - problem["feedback.G"] @ problem["plant.C"]
    assert_allclose(np.poly(loop), np.poly(poles))


def opaque_object(name, kind=b"ss"):
    """How versions 5 and 7 hold an instance of a classdef class."""
    parts = [(6, struct.pack("<II", 17, 0)), (1, name), (1, b"MCOS"), (1, kind)]
    handle = narrow_double("", np.ones((6, 1)), "u1")
    return element(14, b"".join(element(*part) for part in parts) + handle)


@pytest.mark.parametrize("form", ["old class", "5", "7", "7.3"])
@pytest.mark.parametrize(
    "key",
    [
        "plant=m.mat:sys",
        "plant.A=m.mat:sys",
        "plant.A=m.mat:sys.A",
        "plant.A=m.mat:A",
        "plant.A=m.mat",
    ],
)
def test_an_ss_object_gets_advice(read, tmp_path, form, key):
    if form == "old class":
        fields = np.array([[(np.eye(2),)]], dtype=[("a", object)])
        save(tmp_path / "m.mat", "5", {"sys": scipy.io.matlab.MatlabObject(fields, "ss")})
    elif form == "7.3":
        save_hdf5(
            tmp_path / "m.mat",
            {"sys": np.array([[0xDD000000, 2, 1, 1, 1, 1]], "u4").T},
            {"sys": "ss"},
        )
    else:
        variable = opaque_object(b"sys")
        read.save("m.mat", header(0x100) + (compressed(variable) if form == "7" else variable))
    assert ADVICE in read.error(key)


@pytest.mark.parametrize("pack", [bytes, compressed])
def test_matrices_are_found_beside_an_object(read, pack):
    variables = [opaque_object(b"sys")] + [narrow_double(n, m, "u1") for n, m in MODEL.items()]
    read.save("m.mat", header(0x100) + b"".join(map(pack, variables)))
    assert_model(read(PLANT))


@pytest.mark.parametrize(
    ("variable", "words"),
    [
        ("m.mat:absent", "there is no matrix 'absent'; choose text, cube,"),
        ("m.mat", "no variable is named after a colon"),
        ("m.mat:text", "is not a numeric matrix"),
        ("m.mat:cube", "has 3 dimensions"),
        ("m.mat:empty", "is empty"),
        ("m.mat:gap", "has NaN in row 2"),
        ("m.mat:wave", "is complex"),
        ("m.mat:rig", "name one of its fields"),
        ("m.mat:rig.y", "not one struct with a field 'y'"),
        ("absent.mat:r", "No such file"),
    ],
)
def test_unusable_variables_are_named(read, tmp_path, variable, words):
    variables = {
        "text": "abc",
        "cube": np.ones((2, 2, 2)),
        "empty": np.zeros((0, 0)),
        "gap": np.array([[1], [np.nan]]),
        "wave": np.array([1, 1j]),
        "rig": {"x": 1.0},
    }
    save(tmp_path / "m.mat", "7", variables)
    assert words in read.error(f"reference={variable}")


@pytest.mark.parametrize("version", ["4", *VERSIONS])
@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.999])
def test_a_file_cut_short_is_refused(read, tmp_path, version, share):
    save(tmp_path / "m.mat", version, {"r": np.random.default_rng(1).normal(size=(500, 1))})
    whole = (tmp_path / "m.mat").read_bytes()
    read.save("m.mat", whole[: int(share * len(whole))])
    assert "damaged, cut short" in read.error("reference=m.mat:r")


@pytest.mark.parametrize("version", VERSIONS[1:])
def test_a_changed_byte_of_compressed_data_is_noticed(read, tmp_path, version):
    values = np.random.default_rng(1).uniform(1, 2, size=(5000, 1))
    save(tmp_path / "m.mat", version, {"r": values})
    data = bytearray((tmp_path / "m.mat").read_bytes())
    data[len(data) // 2] ^= 1
    read.save("m.mat", bytes(data))
    assert "damaged" in read.error("reference=m.mat:r")


def test_a_wrong_checksum_is_noticed(read):
    variable = narrow_double("r", np.ones((8, 1)), "u1")
    stream = zlib.compress(variable + bytes(64))[:-4] + bytes(4)
    read.save("m.mat", header(0x100) + struct.pack("<II", 15, len(stream)) + stream)
    assert "damaged" in read.error("reference=m.mat:r")


@pytest.mark.parametrize("pack", [bytes, compressed])
def test_a_variable_with_fewer_numbers_than_it_states_is_refused(read, pack):
    whole = narrow_double("r", np.ones((8, 1)), "u1")
    short = whole.replace(struct.pack("<ii", 8, 1), struct.pack("<ii", 99, 1))
    read.save("m.mat", header(0x100) + pack(short))
    assert "damaged" in read.error("reference=m.mat:r")


@pytest.mark.parametrize("version", VERSIONS)
def test_a_long_variable_is_refused_unread(read, tmp_path, version):
    save(tmp_path / "m.mat", version, {"r": np.zeros((100_001, 1))})
    assert "limit of 100000 rows" in read.error("reference=m.mat:r")


def test_a_huge_variable_is_refused_unread(read, tmp_path):
    save(tmp_path / "m.mat", "7", {"r": scipy.sparse.eye(60000, format="csc")})
    assert "passes the limit" in read.error("reference=m.mat:r")


@pytest.mark.parametrize(("order", "kind"), [("<", 10), (">", 1010)])
def test_version_4_as_modelica_tools_write_it(read, order, kind):
    """Text first, then singles with a row for the times and one for each variable."""
    text = struct.pack(order + "5I", kind + 41, 1, 4, 0, 7) + b"Aclass\0Atra"
    values = np.array([[0, 0.05, 0.1, 0.15], [1, 2, 4, 8]], order + "f4").tobytes(order="F")
    read.save("m.mat", text + struct.pack(order + "5I", kind, 2, 4, 0, 7) + b"data_2\0" + values)
    assert_array_equal(read("reference=m.mat:data_2")["reference"], [[1], [2], [4], [8]])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"# Created by Octave 8.4.0\n# name: r\n# type: matrix\n 0\n 1\n", "Octave's text format"),
        (b"   0.0000000e+00\r\n   1.0000000e+00\r\n", "this is text, as from save -ascii"),
        (b"Octave-1-L\0\1\0\0\0r", "Octave's binary format"),
    ],
)
def test_another_format_under_the_name_mat_is_named(read, content, words):
    read.save("m.mat", content)
    assert words in read.error("reference=m.mat:r")


@pytest.mark.parametrize("version", ["5", "7"])
def test_elements_of_struct_arrays_and_cells(read, tmp_path, version):
    ramp = np.array([[0.0], [1], [3]])
    channels = np.array([[(ramp,), (2 * ramp,)]], dtype=[("Data", object)])
    runs = np.empty((1, 2), dtype=object)
    runs[0] = [{"y": 3 * ramp}, 4 * ramp]
    save(tmp_path / "m.mat", version, {"rec": {"Y": channels}, "Y": channels, "runs": runs})
    for name, factor in {"rec.Y(2).Data": 2, "Y(1).Data": 1, "runs{1}.y": 3, "runs{2}": 4}.items():
        assert_array_equal(read(f"reference=m.mat:{name}")["reference"], factor * ramp)
    for name, words in {
        "rec.Y.Data": "an array of 2 structs; choose one, as in Y(1).Data",
        "rec.Y(3).Data": "no element 3; choose from 1 to 2",
        "rec.Y(0).Data": "no element 0",
        "rec.Y(2)": "cannot be followed by '(2)'",
        "Y(1).Data(:,1)": "cannot be followed by '(:,1)'",
        "runs{2": "cannot be followed by '{2'",
        "runs": "name one of its cells",
    }.items():
        assert words in read.error(f"reference=m.mat:{name}")


def test_a_struct_without_its_field_names_is_refused(read, root):
    data = bytearray((root / "tests/problem/inputs/struct_array.mat").read_bytes())
    data[254] = 2  # in the length of the names of rec.Y's fields
    read.save("m.mat", bytes(data))
    assert "m.mat" in read.error("reference=m.mat:rec.Y(2).Data")


@pytest.mark.parametrize("kind", ["table", "timetable"])
@pytest.mark.parametrize("name", ["m.mat", "m.mat:T", "m.mat:T.x"])
def test_a_table_gets_the_line_that_saves_it(read, tmp_path, kind, name):
    read.save("m.mat", header(0x100) + compressed(opaque_object(b"T", kind.encode())))
    assert f"a MATLAB {kind}; save it as CSV with write{kind}(" in read.error(f"reference={name}")
    handle = np.array([[0xDD000000, 2, 1, 1, 1, 1]], "u4").T
    save_hdf5(tmp_path / "m.mat", {"T": handle}, {"T": kind})
    assert f"for a {kind}, save it as CSV with write{kind}(" in read.error(f"reference={name}")


@pytest.mark.parametrize("version", ["4", *VERSIONS])
def test_times_beside_a_signal_are_checked(read, tmp_path, version):
    r = np.array([[0.1], [0.2], [0.4], [0.3]])
    save(tmp_path / "m.mat", version, {"r": r, "t": np.c_[0:4] * 0.05})
    assert "with times in s from t" in read("reference=m.mat:r")["notes"]
    problem = read("reference=m.mat:r", "sample_time=0.01")
    assert_array_equal(problem["reference"], r)
    assert "the step is 50 ms" in problem["warning"]


def test_a_matrix_may_name_its_columns(read, tmp_path):
    save(tmp_path / "m.mat", "7", MODEL)
    assert_array_equal(read(PLANT.replace(":B", ":A:3,1"))["plant.B"], MODEL["A"][:, [2, 0]])
