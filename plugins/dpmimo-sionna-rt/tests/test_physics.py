import math

import numpy as np
import pytest
from dpmimo_sionna_rt.panel import Panel

import dpmimo_sim

LIGHT = 299_792_458.0
WAVELENGTH = LIGHT / 2.53e9
ONE = Panel(columns=1)


def friis(distance_m, wavelength=WAVELENGTH):
    return wavelength / (4 * np.pi * distance_m)


def rng(seed=0):
    return np.random.default_rng(seed)


@pytest.mark.parametrize(("at", "carrier_hz"), [((50, 0, 10), 2.53e9), ((-300, 400, 130), 28e9)])
def test_free_space_follows_friis_with_equal_v_and_h(link, samples, at, carrier_hz):
    h = samples(link(at=at, carrier_hz=carrier_hz, tx=ONE, rx=ONE))
    expected = friis(math.dist(at, (0, 0, 10)), LIGHT / carrier_hz)
    np.testing.assert_allclose(abs(h[..., 0, 0]), expected, rtol=1e-5)
    np.testing.assert_allclose(h / h[..., :1, :1] - np.eye(2), 0, atol=1e-5)


def test_the_phase_falls_with_distance_and_with_frequency(link, samples):
    h = samples(link(tx=ONE, rx=ONE))[..., 0, 0]
    np.testing.assert_allclose(h[1:] / h[:-1], np.exp(-2j * np.pi * 0.04 / WAVELENGTH), rtol=1e-4)
    turn = np.exp(-2j * np.pi * 2.5e6 * 50 / LIGHT)
    np.testing.assert_allclose(h[:, 1:] / h[:, :-1], turn, rtol=1e-4)


def test_a_link_budget_gives_shannons_rate_at_the_friis_snr(link):
    one = Panel(columns=1, polarization="V")
    scenario = {
        "channel": link(tx=one, rx=one),
        "setups": {"VP": {"tx": ["1V"], "rx": ["1V"]}},
        "link_budget": {"tx_power_dbm": [0], "noise_figure_db": 7, "bandwidth_hz": 20e6},
        "evaluators": ["exact"],
    }
    snr = 1e-3 * friis(50) ** 2 / (1.380649e-23 * 290 * 20e6 * 10**0.7)
    mi = dpmimo_sim.run(scenario, workers=1).table("mi")
    assert mi.mi_bits.item() == pytest.approx(np.log2(1 + snr), abs=1e-3)


@pytest.mark.parametrize("incidence", [math.atan(2), math.radians(30), math.radians(80)])
def test_a_ground_bounce_follows_fresnel_and_v_has_none_at_brewsters_angle(
    link, samples, ground, incidence
):
    distance = 20 * math.tan(incidence)
    both, direct = (
        samples(link(scene, at=(distance, 0, 10), heading=(0, 1, 0), tx=ONE, rx=ONE))
        for scene in (ground, "free_space")
    )
    bounce = abs(both - direct).mean(axis=(0, 1)) / friis(math.hypot(distance, 20))
    cos, root = math.cos(incidence), math.sqrt(4 - math.sin(incidence) ** 2)
    v, h = (4 * cos - root) / (4 * cos + root), (cos - root) / (cos + root)
    np.testing.assert_allclose(bounce, np.diag(np.abs([v, h])), atol=2e-3)
    assert (bounce[0, 0] < bounce[1, 1] / 300) == (incidence == math.atan(2))


@pytest.mark.parametrize("heading", [(1, 0, 0), (-1, 0, 0), (1, 2, 0)])
@pytest.mark.parametrize("kinds", [("cross", "cross"), ("VH", "cross"), ("cross", "H")])
def test_ports_couple_by_the_cosine_between_their_labels(link, samples, heading, kinds):
    tx, rx = (Panel(columns=1, polarization=kind) for kind in kinds)
    h = samples(link(heading=heading, tx=tx, rx=rx))
    vv = samples(link(heading=heading, tx=ONE, rx=ONE))[..., :1, :1]
    slant = {"V": 0, "H": 90, "+45": 45, "-45": -45}
    angles = [
        [slant[r.polarization] - slant[t.polarization] for t in tx.ports()] for r in rx.ports()
    ]
    np.testing.assert_allclose(h / vv - np.cos(np.radians(angles)), 0, atol=1e-5)


def test_plus_45_leans_left_as_seen_from_the_transmitter(link, samples):
    # Seen along x, a mast that faces y and is tilted down leans to the left.
    leaning = Panel(columns=1, polarization="V", facing_deg=90, downtilt_deg=45)
    cross = Panel(columns=1, polarization="cross")
    h = samples(link(tx=leaning, rx=cross))
    assert list(map(str, cross.ports())) == ["1+45", "1-45"]
    np.testing.assert_allclose(abs(h[0, 0, :, 0]) / friis(50), [1, 0], atol=1e-5)


@pytest.mark.parametrize(
    ("tx", "heading", "rx", "gain_db"),
    [
        ({}, (0, 1, 0), {"facing_deg": 90}, 16),
        ({}, (0, 1, 0), {"facing_deg": -90}, -14),
        ({"facing_deg": 32.5}, (-1, 0, 0), {}, 13),
    ],
)
def test_panels_face_where_they_are_told(link, samples, tx, heading, rx, gain_db):
    tx, rx = (Panel(columns=1, pattern="38.901", **options) for options in (tx, rx))
    h = samples(link(heading=heading, tx=tx, rx=rx))
    assert 20 * np.log10(abs(h[0, 0, 0, 0]) / friis(50)) == pytest.approx(gain_db, abs=1e-3)


def test_a_street_matches_sionnas_own_arrays_and_doppler(link, samples):
    tx = Panel(rows=2, columns=3, spacing=0.7, pattern="38.901", facing_deg=20, downtilt_deg=12)
    rx = Panel(rows=2, columns=2, facing_deg=100, downtilt_deg=-30)
    generator = link(
        "simple_street_canyon",
        tx_position_m=(-45, 0, 10),
        at=(5, 3, 1.5),
        heading=(3, 4, 0),
        tx=tx,
        rx=rx,
        traced={"rays": 20_000, "max_depth": 2, "refraction": False},
    )
    ours = samples(generator)

    from sionna import rt

    scene = rt.load_scene(rt.scene.simple_street_canyon)
    scene.frequency = 2.53e9
    spacing = {"vertical_spacing": 0.7, "horizontal_spacing": 0.7}
    scene.tx_array = rt.PlanarArray(
        num_rows=2, num_cols=3, pattern="tr38901", polarization="VH", **spacing
    )
    scene.rx_array = rt.PlanarArray(num_rows=2, num_cols=2, pattern="iso", polarization="VH")
    scene.add(rt.Transmitter("tx", [-45.0, 0.0, 10.0], [math.radians(20), math.radians(12), 0.0]))
    turned = [math.atan2(4, 3) + math.radians(100), math.radians(-30), 0.0]
    scene.add(rt.Receiver("rx", [5.0, 3.0, 1.5], turned, velocity=[0.6, 0.8, 0.0]))
    paths = rt.PathSolver()(scene, max_depth=2, samples_per_src=20_000, refraction=False)
    a, tau = paths.cir(normalize_delays=False, out_type="numpy")
    seconds = (np.arange(4) + rng().random() - 2) * 0.04
    theirs = np.einsum(
        "rtp,sp,fp->sfrt",
        a[0, :, 0, :, :, 0],
        np.exp(2j * np.pi * np.outer(seconds, paths.doppler.numpy()[0, 0])),
        np.exp(-2j * np.pi * np.outer(np.arange(-4, 4) * 2.5e6, tau[0, 0])),
    )
    theirs[..., 6:] *= -1  # The transmitter's H has the other sign here.
    assert tau.size >= 4
    np.testing.assert_allclose(ours, theirs, atol=3e-3 * abs(theirs).max())


def test_diffuse_power_and_its_cross_polar_share_follow_the_coefficients(link, samples, ground):
    def power(**traced):
        wide = {"subcarriers": 256, "bandwidth_hz": 500e6, "tx": ONE, "rx": ONE}
        return samples(link(ground, at=(30, 0, 10), traced=traced, **wide))

    plain, weak, strong = (
        power(scattering_coefficient=s, xpd_coefficient=x, rays=20_000)
        for s, x in ((0.4, 0), (0.4, 0.5), (0.8, 0.5))
    )
    # A flat ground's specular paths have no cross-polar part, so this is all diffuse.
    cross = [np.mean(abs(h[..., [0, 1], [1, 0]]) ** 2) for h in (plain, weak, strong)]
    assert cross[1] > 1.3 * cross[0] > 0
    assert cross[2] / cross[1] == pytest.approx(4, rel=0.3)
