"""Circular ports, `tilt` and `repolarize`."""

import jsonschema
import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim import InputError, Port
from dpmimo_sim._cli.describe import scenario_schema
from dpmimo_sim._domain.antennas.ports import copolar_weights, jones_vectors, to_ports
from dpmimo_sim._engine.job import plan_jobs
from dpmimo_sim._engine.regions.reader import RegionReader
from dpmimo_sim._scenario.registry import Registry
from dpmimo_sim._scenario.study import load_study
from tests.helpers import analyse, generator_of, route_samples, whole_region

LINE_OF_SIGHT = {"kind": "ricean", "k_factor": "inf", "xpd_db": "inf", "phases": "shared"}


def ports(*polarizations, order="blocks"):
    return {"antennas": 2, "polarizations": list(polarizations), "order": order}


def scatter(tx, rx, **keys):
    model = {"k_factor": 2, "hh_gain_db": -3, "tx_correlation": 0.4j, "arrival_deg": 20}
    return {"kind": "ricean", "samples": 32, "tx": tx, "rx": rx, **model, **keys}


def read(channel, transforms=(), region=0):
    """The samples [sample, rx, tx] over all ports, and their TX and RX labels."""
    scenario = {"channel": channel, "transforms": list(transforms), "normalization": "total"}
    reading = RegionReader(plan_jobs(load_study(scenario))[0][0]).read(region)
    labels = [" ".join(map(str, end)) for end in (reading.context.tx, reading.context.rx)]
    return reading.samples.reshape(-1, *reading.samples.shape[2:]), labels


@pytest.mark.parametrize(
    ("label", "antenna", "polarization"),
    [
        ("5lV", "5l", "V"),
        ("1RH", "1R", "H"),
        ("1LHCPV", "1LHCP", "V"),
        ("1L+45", "1L", "+45"),
        ("5lL", "5l", "L"),
        ("1r", "1", "R"),
        ("1LHCP", "1", "L"),
        ("roof rhcp", "roof", "R"),
    ],
)
def test_labels(label, antenna, polarization):
    assert Port.parse(label) == Port(antenna, polarization)


def test_several_circular_ports_in_one_label_are_refused_but_names_with_spaces_are_not():
    assert len(generator_of(kind="ricean", tx=["panel 1V", "car 1L", "1L V"]).tx) == 3
    with pytest.raises(InputError, match=r"write \[1L, 1R\]"):
        generator_of(kind="ricean", tx="1L 1R")


def test_the_schema_and_the_reader_take_the_long_names():
    scenario = {"channel": scatter(["1LHCP", "1R"], ports("LHCP", "RHCP"))}
    jsonschema.validate(scenario, scenario_schema(Registry()))
    assert read(scenario["channel"])[1] == ["1L 1R", "1L 2L 1R 2R"]


@pytest.mark.parametrize(("label", "sense"), [("1R", 1), ("1L", -1)])
def test_handedness_is_that_of_the_ieee(label, sense):
    """With the thumb along the wave, the field turns as the fingers curl."""
    travel, up = np.array([1, 0, 0]), np.array([0, 0, 1])
    v, h = jones_vectors(to_ports([label]))[:, 0]
    phasor = v * up + h * np.cross(up, travel)
    now, soon = ((phasor * np.exp(1j * turn)).real for turn in (0, 0.1))
    assert np.sign(np.cross(now, soon) @ travel) == sense


@pytest.mark.parametrize("kind", ["ricean", "geometric"])
def test_a_line_of_sight_couples_ports_by_their_copolar_weights(kind):
    every = ["V", "H", "+45", "-45", "L", "R"]
    end = {"antennas": 1, "polarizations": every}
    if kind == "ricean":
        end, keys = end | {"order": "blocks"}, LINE_OF_SIGHT
    else:
        keys = {"kind": kind, "k_factor": "inf", "subcarriers": 1}
    expected = np.kron(np.eye(3), np.eye(2) - 0.5) + 0.5
    found = whole_region(generator_of(**keys, tx=end, rx=end)).samples[0, 0]
    np.testing.assert_allclose(abs(found) ** 2, expected, atol=1e-12)
    labels = to_ports(f"1{p}" for p in every)
    np.testing.assert_array_equal(copolar_weights(labels, labels), expected)


def test_circular_ports_get_default_setups_pairs_and_true_k_factors():
    channel = scatter(ports("L", "R"), ports("L", "R"), samples=2000, k_factor=8, hh_gain_db=0)
    channel |= {"phases": "shared", "xpd_db": "inf"}
    data = dpmimo_sim.run({"channel": channel, "snr_db": 10, "evaluators": "exact"}).dataset
    assert list(data.setup.values) == ["LHCP", "RHCP", "DP-CL"]
    assert set(data.polarization.values) == {"LL", "LR", "RL", "RR"}
    # The steady part stays co-polar, and the scatter is shared by both hands.
    own = data.sel(setup="DP-CL", polarization=["LL", "RR"])
    np.testing.assert_allclose(own.k_true, 16)
    np.testing.assert_allclose(own.k.sel(estimator="likelihood"), 16, rtol=0.1)


@pytest.mark.parametrize("old", [("V", "H"), ("-45", "+45"), ("R", "L")])
@pytest.mark.parametrize("order", ["blocks", "interleaved"])
def test_repolarize_gives_what_the_other_antennas_see(old, order):
    before = scatter(ports(*old, order=order), ports(*old))
    found, labels = read(
        before, [{"kind": "repolarize", "tx": ["L", "R"], "rx": ["R", "+45", "V"]}]
    )
    expected, same = read(scatter(ports("L", "R", order=order), ports("R", "+45", "V")))
    assert labels == same
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("end", ["tx", "rx"])
def test_a_tilt_of_45_degrees_makes_v_into_plus_45(end):
    upright = scatter(ports("V", "H"), ports("V", "H"))
    found, _ = read(upright, [{"kind": "tilt", f"{end}_deg": 45}])
    expected, _ = read(upright | {end: ports("+45", "-45")})
    signs = np.array([1, 1, -1, -1])
    np.testing.assert_allclose(found, expected * (signs if end == "tx" else signs[:, None]))


def test_a_tilt_only_shifts_the_phase_of_circular_ports():
    channel = scatter(ports("V", "H"), ports("L", "R"))
    ratio = read(channel, [{"kind": "tilt", "rx_deg": 30}])[0] / read(channel)[0]
    np.testing.assert_allclose(np.angle(ratio[0, :, 0], deg=True), [-30, -30, 30, 30])
    np.testing.assert_allclose(abs(ratio), 1)


@pytest.mark.parametrize(
    "angle",
    [[10, 40, 70], "10:30:70", {"first": 10, "last": 70}, {"at_m": [0.32, 1.6], "deg": [10, 70]}],
)
def test_angles_vary_along_the_route_and_follow_malus(angle):
    one = {"antennas": 1}
    channel = {"kind": "geometric", "tx": one, "rx": one, "k_factor": "inf", "length_m": 2}
    tilt = [{"kind": "tilt", "rx_deg": angle, "tx_deg": 10}]
    powers = [abs(read(channel, tilt, region)[0][0, 0, 0]) ** 2 for region in range(3)]
    np.testing.assert_allclose(powers, [1, 0.75, 0.25])


def test_a_sweep_of_the_tilt_of_a_recording_leaves_co_located_dp_alone_under_total():
    data = analyse(
        route_samples([10]),
        transforms=["tilt"],
        normalization="total",
        evaluators="exact",
        sweep={"transforms.tilt.rx_deg": "0:30:60"},
    ).table("mi")
    mi = data[data.snr_db == 10].groupby("setup").mi_bits
    assert np.ptp(mi.get_group("DP-CL")) < 1e-6
    assert (np.diff(mi.get_group("VP")) < -0.3).all()


@pytest.mark.parametrize(("degrees", "cautioned"), [(5, False), (60, True)])
def test_the_default_normalization_is_cautioned_against_where_a_tilt_matters(degrees, cautioned):
    channel = {"kind": "ricean", "samples": 512, "k_factor": 5, "xpd_db": 20}
    transforms = [{"kind": "tilt", "rx_deg": degrees}]
    results = dpmimo_sim.run({"channel": channel, "transforms": transforms, "evaluators": "exact"})
    assert ("Set `normalization: total`" in results.summary()) == cautioned


@pytest.mark.parametrize(
    ("transform", "message"),
    [
        ({"kind": "tilt", "tx_deg": 5}, 'tx_deg: .* antenna "1" has only 1V'),
        ({"kind": "repolarize", "tx": ["L"]}, 'tx: .* antenna "1" has only 1V'),
        ({"kind": "repolarize", "rx": ["L", "LHCP"]}, "listed twice"),
        ("repolarize", "name the new polarizations"),
        ({"kind": "tilt", "rx_deg": [1, 2]}, "2 values for 1 regions"),
        ({"kind": "tilt", "rx_deg": {"at_m": [0], "deg": [5]}}, "has no distances"),
    ],
)
def test_what_cannot_be_done_is_refused_before_the_run(transform, message):
    with pytest.raises(InputError, match=message):
        load_study({"channel": scatter(["1V", "2H"], ["1V", "1H"]), "transforms": [transform]})
