"""Each pattern format against known fields."""

import numpy as np
import pytest

from dpmimo_sim import InputError
from dpmimo_sim._files.patterns import read_patterns
from tests.files import pattern_forms as forms
from tests.files.pattern_forms import CARRIER, WAVELENGTH, dipole
from tests.helpers import SHARED, needs_shared

SKEW, OTHER = (0.3, 0.5j, 1), (1, 0.6j, 0)
AZIMUTH, ELEVATION = np.random.default_rng(0).uniform([[-7], [-1.57]], [[7], [1.57]], (2, 300))
COARSE = {"theta": [0, 90, 180], "phi": [0, 90, 180, 270]}


def known(axis):
    """Toward rising elevation and azimuth."""
    e_theta, e_phi = dipole(axis, 90 - np.degrees(ELEVATION), np.degrees(AZIMUTH))
    return np.array([-e_theta, e_phi])


def read(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return read_patterns(folder / name, CARRIER)


def assert_field(port, expected):
    np.testing.assert_allclose(port.field(AZIMUTH, ELEVATION), expected, atol=0.02)


FORMS = {
    "plain.ffd": lambda: forms.ffd(SKEW),
    "commas.FFD": lambda: forms.ffd(SKEW, phi=forms.PHI - 180).replace(" ", ","),
    "through the poles.ffd": lambda: forms.ffd(SKEW, theta=forms.PHI - 180, phi=forms.THETA),
    "band.ffd": lambda: forms.ffd(OTHER, SKEW, OTHER, frequencies=[2e9, 2.5e9, 3e9]),
    "plain.ffs": lambda: forms.ffs(SKEW),
    "band.ffs": lambda: forms.ffs(OTHER, SKEW, frequencies=[2e9, 2.5e9]),
    "plain.qdant": lambda: forms.qdant(SKEW),
    "later tags.qdant": lambda: (
        forms.qdant(SKEW).replace("EphiPhase", "e_phi_phase").replace("EthetaMag", "e_theta_mag")
    ),
    "plain.csv": lambda: forms.table(SKEW, phi=forms.PHI[:-1]),
    "spaces.txt": lambda: "# " + forms.table(SKEW).replace(",", "  "),
    "spreadsheet.csv": lambda: forms.table_in_db(SKEW),
    "cst.txt": lambda: forms.cst_table(SKEW),
    "cst linear.txt": lambda: forms.cst_table(SKEW, "Grlz", "      ", lambda gain: gain),
    "cst field.txt": lambda: forms.cst_table(SKEW, "E   ", "V/m   ", lambda gain: 5 * gain**0.5),
    "cst commas.txt": lambda: (
        forms.cst_table(SKEW).replace(".", ",").replace(",]", ".]").replace(",)", ".)")
    ),
    "hfss.csv": lambda: forms.hfss_report(OTHER, SKEW, frequencies=[2.0, 2.5]),
    "hfss polar.tab": lambda: forms.hfss_report(SKEW, polar=True).replace(",", "\t").upper(),
    "band.ffe": lambda: forms.ffe(OTHER, SKEW, OTHER, frequencies=[2e9, 2.5e9, 3e9]),
}


@pytest.mark.parametrize("name", FORMS)
def test_a_skew_elliptical_dipole_is_read_from_every_form(name, tmp_path):
    file = read(tmp_path, name, FORMS[name](), "utf-16" if "spread" in name else "utf-8")
    (port,) = file.ports
    assert_field(port, known(SKEW))
    assert port.mean_gain() == pytest.approx(1, abs=0.01) and not file.warnings


def test_cst_powers_give_the_efficiency_and_its_header_the_place_and_axes(tmp_path):
    frame = f"0 0 {WAVELENGTH / 4}\n0 2 0\n0 0 1"
    (port,) = read(tmp_path, "a.ffs", forms.ffs(SKEW, powers=(0.2, 0.4, 0.8), frame=frame)).ports
    # Its x lies along z, its y along x, and its z along y.
    assert_field(port, known((0.5j, 1, 0.3)) / 2 * np.exp(0.5j * np.pi * np.sin(ELEVATION)))


def test_qdant_ports_are_weighted_sums_of_elements_in_their_places(tmp_path):
    tags = {"CouplingAbs": "0.6,0.8 0,1 1,0", "CouplingPhase": "0,90 0,0 180,0"}
    text = forms.qdant(SKEW, OTHER, ElementPosition=f"0,0,0 0,{3 * WAVELENGTH},0", **tags)
    first = known(SKEW)
    second = known(OTHER) * np.exp(6j * np.pi * np.sin(AZIMUTH) * np.cos(ELEVATION))
    expected = [0.6 * first + 0.8j * second, second, -first]
    for port, field in zip(read(tmp_path, "a.qdant", text).ports, expected, strict=True):
        assert_field(port, field)


@needs_shared
def test_a_file_of_quadriga_lib_which_omits_zeros():
    file = read_patterns(SHARED / "channels/quadriga/xpol_30deg.qdant", CARRIER)
    for port, field in zip(file.ports, ([[-1], [0]], [[0], [1]]), strict=True):
        assert_field(port, field * np.ones(300))
    assert file.frequency_hz is None


def test_a_table_keeps_the_order_of_its_ports(tmp_path):
    first, second = read(tmp_path, "a.csv", forms.table(SKEW, OTHER)).ports
    assert_field(first, known(SKEW))
    assert_field(second, known(OTHER))


def test_a_phase_that_turns_fast_between_samples_costs_no_gain(tmp_path):
    rows = (f"{t} {p} 0 {12 * p} -inf 0" for t in forms.THETA for p in forms.PHI)
    text = "\n".join(["theta phi e_theta_db e_theta_phase e_phi_db e_phi_phase", *rows])
    (port,) = read(tmp_path, "a.txt", text).ports
    np.testing.assert_allclose(abs(port.field(AZIMUTH, ELEVATION)[0]), 1)


def test_half_a_sphere_is_not_stretched_over_the_rest(tmp_path):
    file = read(tmp_path, "a.ffd", forms.ffd(SKEW, theta=forms.THETA[:10]))
    assert_field(file.ports[0], known(SKEW) * (ELEVATION > 0))
    assert "only from 0° to 90°" in file.warnings[0]


@pytest.mark.parametrize(
    ("angles", "message"),
    [
        (
            {"theta": forms.PHI - 180, "phi": [0, 90]},
            "between φ = 0° and 90°, as in a pattern of a few cuts",
        ),
        ({"phi": forms.PHI[:28]}, "between φ = 270° and 360°"),
        ({"theta": [0, 90]}, "only from 0° to 90°"),
        ({"theta": [0, 45, 90]}, "only from 0° to 90°"),
    ],
)
def test_cuts_and_parts_do_not_pass_for_the_sphere(angles, message, tmp_path):
    assert message in " ".join(read(tmp_path, "a.ffd", forms.ffd(SKEW, **angles)).warnings)


def test_feko_gives_the_gain_place_and_axes_of_each_solution(tmp_path):
    frame = [f"#Origin: (0,0,{WAVELENGTH / 4})", "#U-Vector: (0,0,1)", "#V-Vector: (1,0,0)"]
    text = forms.ffe(SKEW, OTHER, frequencies=[CARRIER] * 2, more=frame, efficiency=0.25)
    first, second = read(tmp_path, "a.ffe", text).ports
    moved = np.exp(0.5j * np.pi * np.sin(ELEVATION))
    assert_field(first, known((0.5j, 1, 0.3)) / 2 * moved)
    assert_field(second, known((0.6j, 0, 1)) / 2 * moved)


def test_a_file_is_parsed_again_only_when_it_has_changed(tmp_path):
    first = read(tmp_path, "a.csv", forms.table(SKEW))
    assert read(tmp_path, "a.csv", forms.table(SKEW)) is first
    assert_field(read(tmp_path, "a.csv", forms.table(OTHER)).ports[0], known(OTHER))


def without_line(text, number):
    lines = text.splitlines()
    del lines[number]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.ffd", "", "start, stop and count of θ"),
        ("a.ffd", without_line(forms.ffd(SKEW, **COARSE), -1), "should be 48 numbers, not 44"),
        ("a.ffd", forms.ffd(SKEW, volts=0, **COARSE), "zero everywhere"),
        ("a.ffd", forms.ffd(SKEW, volts=np.nan, **COARSE), "must be finite"),
        ("a.ffd", forms.ffd(SKEW, frequencies=[1, 2], **COARSE), "announces 2 frequencies"),
        ("a.ffs", "3.0\nMultipoles\n1", "not multipoles"),
        ("a.ffs", forms.ffs(), "ends within the fields"),
        ("a.qdant", "<qdant><arrayant>", "not whole XML"),
        ("a.qdant", "<qdant><arrayant/></qdant>", "AzimuthGrid is missing"),
        ("a.qdant", "<qdant><arrayant/><arrayant/></qdant>", "2 arrays for one frequency"),
        ("a.csv", "theta,phi,gain\n0,0,1", "no header found"),
        ("a.csv", without_line(forms.table(SKEW, **COARSE), 5), "no field at θ = 90°, φ = 90°"),
        ("a.csv", forms.table(SKEW, theta=[0, 1.57, 3.14], phi=[0, 3.14]), "angles in degrees"),
        ("a.csv", forms.table(SKEW, **COARSE) + "z,0,0,1,0,0,0", "comes 2 times"),
        ("a.csv", forms.table(SKEW, **COARSE) + "z,5,0,,0,0,0", "line 14: e_theta_re is ''"),
        ("a.csv", forms.table(SKEW, **COARSE).replace(".", ","), "line 2 has 11 cells"),
        ("a.txt", forms.cst_table(SKEW).replace("(Theta)", "(Horiz)"), "spherical coordinate"),
        ("a.txt", forms.cst_table(SKEW, "P", "W/m2"), r"is in \[w/m2\]"),
        ("a.txt", forms.cst_table(SKEW, unit=""), "does not say dB"),
        ("a.csv", forms.hfss_report(SKEW).replace("mV", "dB"), "must be in kV or V or mV"),
        ("a.csv", forms.hfss_report(SKEW).replace("im(", "re("), "separate columns for curves"),
        ("a.csv", forms.hfss_report(SKEW).replace("im(", "dB("), "re and im, or mag"),
        ("a.ffe", without_line(forms.ffe(SKEW), -1), "announces 684 directions, and there are 683"),
        ("a.ffe", forms.ffe(SKEW).replace("Gain", "RCS"), "an antenna's far field"),
        ("a.xlsx", "PK\3\4\0", "is not text"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_files_are_refused_with_the_cause(name, text, message, tmp_path):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(tmp_path, name, text)
