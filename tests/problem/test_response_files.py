"""Responses as analysers save them give the model of the system that was measured."""

import numpy as np
import pytest
import scipy.io
from problem.test_mat_files import compressed, header, opaque_object

PERIOD = 0.002
HERTZ = np.geomspace(0.5, 200, 40)
POLES = [1, -1.7, 0.8]


def true_response(hertz, gain=1):
    z = np.exp(2j * np.pi * PERIOD * hertz)
    return gain * (0.06 * z + 0.04) / np.polyval(POLES, z)


H = true_response(HERTZ)


def cells(hertz=HERTZ, gain=1):
    h = true_response(hertz, gain)
    named = {
        "f": hertz,
        "w": 2 * np.pi * hertz,
        "khz": hertz / 1000,
        "rpm": 60 * hertz,
        "k": np.arange(len(h)),
        "h": h,
        "re": h.real,
        "im": h.imag,
        "minus_im": -h.imag,
        "mag": abs(h),
        "db": 20 * np.log10(abs(h)),
        "deg": np.angle(h, deg=True),
        "rad": np.angle(h),
        "long_deg": np.degrees(np.unwrap(np.angle(h))),
        "long_rad": np.unwrap(np.angle(h)),
        "sign": np.where(h.imag < 0, "-", "+"),
        "size": abs(h.imag),
        **{f"{part}{n}": n * getattr(h, part) for part in ("real", "imag") for n in (2, 3, 4)},
    }
    return [{name: values[k].item() for name, values in named.items()} for k in range(len(h))]


def table(above, line, **options):
    return above + "\n" + "".join(line.format(**c) + "\n" for c in cells(**options))


def load(read, key, name, outputs=1):
    reference = np.cos(np.arange(5 * outputs)).reshape(5, outputs)
    return read(problem={"sample_time": PERIOD, "plant": {key: name}, "reference": reference})


def assert_response(problem, gains=1):
    A, B, C = (problem[f"plant.{name}"] for name in "ABC")
    for hertz, wanted in zip(HERTZ[::6], H[::6], strict=True):
        z = np.exp(2j * np.pi * PERIOD * hertz)
        got = C @ np.linalg.solve(z * np.eye(len(A)) - A, B)
        assert got == pytest.approx(wanted * np.atleast_2d(gains), rel=1e-3)


FORMS = [
    *[
        (f"{word},re,im", "{w},{re},{im}")
        for word in ("w", "omega", "ω", "Kreisfrequenz", "Pulsation", "角周波数", "2*pi*f")
    ],
    ("Frequency (rad/s),Re,Im", "{w},{re},{im}"),
    ("Частота [рад/с],Re,Im", "{w},{re},{im}"),
    ("Frequency,Re,Im\nrad/s,m/N,m/N", "{w},{re},{im}"),
    ("w [Hz],a,b", "{f},{re},{im}"),
    ("f_kHz,real,imag", "{khz},{re},{im}"),
    ("Drehzahl [1/min];Realteil;Imaginärteil", "{rpm};{re};{im}"),
    ("CPM,Re [rad/Nm],Im [rad/Nm]", "{rpm},{re},{im}"),
    ("Hz,Imag,Real", "{f},{im},{re}"),
    ("Im,Re,w", "{im},{re},{w}"),
    (",f,re,im,coherence,note", "{k},{f},{re},{im},0.99,ok"),
    ("f [Hz],w [rad/s],dB,Phase [deg],Re,Im", "{f},{w},{db},{deg},{re},{im}"),
    ("Frequency [Hz],Magnitude [dB],Phase [deg]", "{f},{db},{deg}"),
    ("Phase (rad),|H|,Frequency", "{long_rad},{mag},{f}"),
    ("Frequenz;Betrag;Phase;Kohärenz\nHz;dB;°;-", "{f};{db};{long_deg};0.9"),
    ("Hz,Gain: Magnitude (dB re 1 m/N),Gain: Phase (°)", "{f},{db},{deg}"),
    ("Hz,H [m/N],deg", "{f},{mag},{deg}"),
    ("Hz,abs,dB,deg", "{f},{mag},{db},{deg}"),
    *[
        ("f,magnitude,phase", f"{{f}},{{{size}}},{{{angle}}}")
        for size in ("mag", "db")
        for angle in ("deg", "long_deg", "rad", "long_rad")
    ],
    ("", "{f},{h}"),
    ("f,H,coh", "{f},{re}{im:+}j,0.9"),
    ("w\tH", "{w}\t{re} {sign} {size}i"),
    ("", "{f}   {re} {sign} {size}i"),
    ("", " ({f:.9e}+0.0e+00j)  ({re:.9e}+{im:.9e}j)"),
    ("freq/Hz,Re(Z),-Im(Z)", "{f},{re},{minus_im}"),
    ("freq_min_to_max,re,im", "{f},{re},{im}"),
    ("---  ---  ---\nf  Re  Im\n---  ---  ---", "{f}  {re}  {im}"),
    ("f,-Z Gain [dB],-Z Lag error phase [rad] (-pi..pi)", "{f},{db},{rad}"),
    ("Kreisfrequenz X Y", "{w} {re} {im}"),
    ("# f[kHz] X Y", "{khz} {re} {im}"),
    ("Frequency [Hz] (log),re,im", "{f},{re},{im}"),
    ("Frequency,Gain,Phase", "{khz} kHz,{db} dB,{deg}°"),
    ("10 Hz sweep", "{w}rad/s\t{rad} rad\t{db}dB"),
    ("# w re im", "{w} {re} {im}"),
    ("# Messung im Labor", "{f} {re} {im}"),
    ("# real machine data", "{f} {re} {im}"),
    ("Linear motor FRF", "{f} {re} {im}"),
    ("Hz,real,imag\n0,nan,nan", "{f},{re},{im}"),
    ("Hz,dB,deg\n0,-inf,#DIV/0!", "{f},{db},{deg}"),
    ("0,(inf+nanj)", "{f},{h}"),
]


@pytest.mark.parametrize(("above", "line"), FORMS)
def test_a_frequency_response_is_read_by_its_headings(read, above, line):
    read.save("h.csv", table(above, line))
    problem = load(read, "frf", "h.csv")
    assert_response(problem)
    assert "h.csv" not in problem["warning"]


def test_complex_numbers_may_have_decimal_commas(read):
    read.save("h.csv", table("f;H", "{f};{re}{im:+}i").replace(".", ","))
    assert_response(load(read, "frf", "h.csv"))


def test_named_columns_are_taken_and_reported(read):
    read.save("h.csv", table("a,Phase [deg],b,w,Gain [dB]\n1,0,2,0,0", "1,{deg},2,{w},{db}"))
    problem = load(read, "frf", "h.csv:w,Gain,2")
    assert_response(problem)
    assert (
        "Read: plant.frf from h.csv: rad/s from column 4 'w', magnitude in dB and phase in degrees "
        "from columns 5 'Gain [dB]' and 2 'Phase [deg]', rows 2 to 42 without 0 Hz"
    ) in problem["notes"]


@pytest.mark.parametrize(
    ("above", "line", "gains"),
    [
        ("f,Re a,Re b,Im b,Im a", "{f},{re},{real2},{imag2},{im}", [[1], [2]]),
        ("f,re,im,coh,f,re,im,coh", "{f},{re},{im},1,{f},{real2},{imag2},1", [[1], [2]]),
        (
            "f," + ",".join(f"{p} y{i}/u{j}" for i in "12" for j in "12" for p in ("Re", "Im")),
            "{f},{re},{im},{real2},{imag2},{real3},{imag3},{real4},{imag4}",
            [[1, 2], [3, 4]],
        ),
    ],
)
def test_several_responses_are_paired_by_their_names(read, above, line, gains):
    read.save("h.csv", table(above, line))
    assert_response(load(read, "frf", "h.csv", outputs=2), gains)


@pytest.mark.parametrize("name", ["y{}/u{}", "y[{}] u[{}]", "Out {} In {}", "H{}{}"])
@pytest.mark.parametrize("key", ["frf", "impulse"])
def test_responses_are_put_in_the_order_of_their_headings(read, key, name):
    names = [name.format(i, j) for i in (0, 1) for j in (0, 1)]
    if key == "frf":
        above = "f," + ",".join(f"{part} {n}" for n in names for part in ("Re", "Im"))
        line = "{f},{re},{im},{real2},{imag2},{real3},{imag3},{real4},{imag4}"
        read.save("h.csv", table(above, line))
    else:
        h = np.loadtxt(pulse("", "{h}").splitlines())
        np.savetxt(
            read.folder / "h.csv", np.outer(h, [1, 2, 3, 4]), "%.12g", ",", header=",".join(names)
        )
    problem = load(read, key, "h.csv", outputs=2)
    assert_response(problem, [[1, 2], [3, 4]])
    assert ("to be sure" in problem["warning"]) != name.startswith("y")


def test_a_struct_says_nothing_of_the_unit(read, tmp_path):
    scipy.io.savemat(tmp_path / "h.mat", {"run_3000rpm": {"f": HERTZ, "H": H}})
    assert_response(load(read, "frf", "h.mat:run_3000rpm.f,run_3000rpm.H"))


@pytest.mark.parametrize("name", ["frf", "rows", "f,H", "w,H", "w,mag_db,phase_deg", "wide:3,1"])
def test_a_frequency_response_in_a_mat_file(read, tmp_path, name):
    variables = {
        "frf": np.r_[[[0, np.nan]], np.c_[HERTZ, H]],
        "rows": np.array([HERTZ, H.real, H.imag]),
        "wide": np.c_[H, 2 * H, HERTZ],
        "f": HERTZ,
        "w": 2 * np.pi * HERTZ,
        "H": H.reshape(1, 1, -1),
        "mag_db": 20 * np.log10(abs(H)),
        "phase_deg": np.angle(H, deg=True),
    }
    scipy.io.savemat(tmp_path / "h.mat", variables)
    assert_response(load(read, "frf", f"h.mat:{name}"))


def test_complex_numbers_in_the_problem_itself(read):
    rows = [["0", ".nan"], *([str(c["f"]), str(c["h"])] for c in cells())]
    assert_response(load(read, "frf", rows))


@pytest.mark.parametrize(
    ("above", "line", "words"),
    [
        ("Tíðni,re,im", "{f},{re},{im}", "are taken as hertz"),
        ("# in rad/s\nfreq,re,im", "{f},{re},{im}", "are taken as hertz"),
        ("", "{f},{db},{deg}", "may be a magnitude and a phase"),
        ("# W axis FRF", "{f} {re} {im}", "are taken as hertz"),
        ("Log(Hz),re,im", "{f},{re},{im}", "may be in another unit"),
        ("f,phi_r,phi_i", "{f},{re},{im}", "real and imaginary parts are taken in turn"),
        ("f,re,im,re,im", "{f},{re},{im},{re},{im}", "the same response 2 times"),
    ],
)
def test_a_guess_is_warned_of(read, above, line, words):
    read.save("h.csv", table(above, line))
    assert words in load(read, "frf", "h.csv")["warning"]


@pytest.mark.parametrize(
    ("refused", "cured", "words"),
    [
        ("f,gain,phase [deg]", "f,gain [dB],phase [deg]", "in dB or linear; put [dB] or [abs]"),
        ("f,gain [dB],phase", "f,gain [dB],phase [deg]", "degrees or radians; put [deg] or [rad]"),
    ],
)
def test_a_unit_that_the_numbers_do_not_prove_is_asked_for(read, refused, cured, words):
    low = {"hertz": np.geomspace(0.5, 12, 30), "gain": 10}
    read.save("h.csv", table(refused, "{f},{db},{deg}", **low))
    assert words in read.error(f"sample_time={PERIOD}", "plant={frf: h.csv}")
    read.save("h.csv", table(cured, "{f},{db},{deg}", **low))
    assert_response(load(read, "frf", "h.csv"), 10)


def pulse(above, line, first=0):
    h = [0, 0.06, 0.04 + 1.7 * 0.06]
    while len(h) < 120:
        h.append(1.7 * h[-1] - 0.8 * h[-2])
    rows = [
        line.format(k=k, t=k * PERIOD, ms=2 * k, clock=5000 + k * PERIOD, h=h[max(k, 0)])
        for k in range(first, len(h))
    ]
    return above + "\n" + "\n".join(rows)


@pytest.mark.parametrize(
    ("above", "line", "first", "words"),
    [
        ("Time [s],h", "{t},{h}", -15, "rows 17 to 136, with times in s from column 1 'Time [s]'"),
        ("", "{ms},{h}", -15, "15 earlier rows are before time 0"),
        ("k,h", "{k},{h}", -3, "with sample numbers from column 1 'k'"),
        ("X,CH1,Start,Increment\nSequence,Volt,-0.03,0.002", "{k:d},{h}", -15, "15 earlier rows"),
        ("# dt = 2 ms\n# start = -30 ms", "{h}", -15, "with a stated step of 2 ms"),
        ('"SampleRate",500\n"HOffset",-3.0E-02', "{h}", -15, "15 earlier rows"),
        ("CH1,t0 =-3e-02, tInc = 2e-03", "{h},,", -15, "15 earlier rows"),
        ("Pretrigger samples,15\nh", "{h}", -15, "15 earlier rows"),
        ("Pre-trigger [%],20\nh", "{h}", -30, "30 earlier rows"),
        ("# x0 = -0.01\n# dt = 0.002", "{h}", 0, "rows 3 to 122"),
        ("t,mode,h", "{clock},RUN,{h}", 0, "the pulse is in the first row"),
    ],
)
def test_a_pulse_is_taken_from_time_0(read, above, line, first, words):
    read.save("h.csv", pulse(above, line, first))
    problem = load(read, "impulse", "h.csv")
    assert_response(problem)
    assert words in problem["notes"]


def test_a_pulse_in_a_mat_file_has_its_times_beside_it(read, tmp_path):
    t, h = np.loadtxt(pulse("", "{t} {h}", -9).splitlines()).T
    scipy.io.savemat(tmp_path / "h.mat", {"t": t, "h": h})
    assert_response(load(read, "impulse", "h.mat:h"))
    assert "the step is 2 ms" in read("plant={impulse: 'h.mat:h'}")["warning"]


def test_a_mat_file_may_state_its_start(read, tmp_path):
    h = np.loadtxt(pulse("", "{h}", -9).splitlines())
    scipy.io.savemat(tmp_path / "h.mat", {"h": h, "Tinterval": PERIOD, "Tstart": -9 * PERIOD})
    assert_response(load(read, "impulse", "h.mat:h"))


def test_missing_first_rows_are_no_offset(read):
    read.save("h.csv", pulse("h", "{h}", 1))
    problem = load(read, "impulse", "h.csv")
    assert "is not zero at sample 0" in problem["warning"] and "offset" not in problem["notes"]
    read.save("h.csv", pulse("h", "{h}", 3))
    assert "record it from the pulse on" in read.error("plant={impulse: h.csv}")


def test_a_pulse_whose_times_start_late_is_warned_of(read):
    read.save("h.csv", "t,h\n0.1,0\n0.15,1\n0.2,0.5\n0.25,0.25\n0.3,0.125\n")
    assert "starts at 100 ms, and the pulse is" in read("plant={impulse: h.csv}")["warning"]


ROWS = "".join(f"{k + 1},{1 / (k + 1)},-0.5\n" for k in range(6))
UFF = "    -1\r\n    58\r\nH1\r\nNONE\r\n"


@pytest.mark.parametrize(
    ("key", "content", "words"),
    [
        ("frf", ROWS + "11,0.1,0.1\n", "above half the sample rate, 10 Hz"),
        ("frf", ROWS + "-1,0.1,0.1\n", "the frequency -1"),
        ("frf", ROWS + "7,nan,0.1\n", "row 7 has 'nan' in column 2"),
        ("frf", ROWS.replace("\n", ",0.9\n"), "has 4 columns"),
        ("frf", "f,gain\n1,2.5\n2,1.5\n3,1\n4,1\n", "has 2 columns"),
        ("frf", "f,abs,deg\n1,-2.5,0\n2,1.5,0\n", "a negative magnitude"),
        ("frf", "re,im\n1,2.5\n2,1.5\n", "no column of frequencies"),
        ("frf", "f,re,im,f,re,im\n1,1,1,1,1,1\n2,1,1,3,1,1\n", "other frequencies in column 4"),
        ("frf", "0,1.5,0\n1,1.5,0\n", "has 1 point;"),
        ("frf", "f,Gain [%],deg\n" + ROWS, "as a plain ratio, or in dB"),
        ("frf", "f,dB,Phase lag [deg]\n" + ROWS, "with a lag as negative"),
        ("frf", "f,dB,Phase [mrad]\n" + ROWS, "in degrees or radians"),
        ("impulse", "u,y\n1,0\n0,1\n0,0.5\n0,0.25\n0,0.1\n", "as the pulse itself is"),
        ("frf", "1 Hz,0,0\n2 Hz,0,0\n1 kHz,0,0\n", "row 3 has another unit in column 1"),
        ("frf", UFF, "a universal file (UFF); save its first function as CSV with d = pyuff"),
        ("impulse", "0\n0\n0\n0\n0\n", "a largest value of 0"),
        ("impulse", "1\n0.5\n0.25\n0.125\n0.06\n", "put a row of zeros first"),
        ("impulse", "0,0\n0.1,1.0\n0.2,0.5\n0.3,0.25\n0.4,0.1\n", "sample_time"),
        ("impulse", "0,0\n0.05,1.0\n0.1,0.5\n0.2,0.25\n0.25,0.1\n", "a gap before row 4"),
        ("impulse", "t,h\n-0.2,0\n-0.15,1\n-0.1,0.5\n", "ends before time 0"),
    ],
)
def test_a_wrong_measurement_is_explained(read, key, content, words):
    read.save("data.csv", content)
    assert words in read.error(f"plant={{{key}: data.csv}}")


def test_an_frd_object_gets_the_line_that_saves_it(read):
    read.save("m.mat", header(0x100) + compressed(opaque_object(b"sys", b"frd")))
    assert "a MATLAB frd object; run [H, f] = frdata(" in read.error("plant={frf: 'm.mat:sys'}")
