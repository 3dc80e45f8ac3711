import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim import InputError, Link, Setup
from dpmimo_sim._components.evaluators import Exact, Linear
from dpmimo_sim._components.precoders import NrType1
from dpmimo_sim._maths.precoding.nr_codebook import codewords
from dpmimo_sim.testing import check_component
from tests.helpers import (
    DP,
    PORTS,
    SHARED,
    SP,
    needs_shared,
    ricean_link,
    small_scenario,
    write_scenario,
)

SIZES = {
    (1, 1): (4, 2),
    (2, 1): (32, 32, 16, 16),
    (4, 1): (64, 128, 96, 96),
    (2, 2): (256, 512, 384, 384),
}
BOOKS = [(panel, rank + 1) for panel, sizes in SIZES.items() for rank in range(len(sizes))]
EIGHT = " ".join(PORTS)


def covariances(words):
    products = (words @ words.conj().mT).round(6) + 0j
    return {(q.real + 0.0).tobytes() + (q.imag + 0.0).tobytes() for q in products}


@needs_shared
@pytest.mark.parametrize(("panel", "rank"), BOOKS)
def test_the_codebook_is_that_of_other_implementations(panel, rank):
    with np.load(SHARED / "reference" / "type1_codebook.npz") as books:
        expected = books[f"p{2 * panel[0] * panel[1]}_n{panel[0]}x{panel[1]}_rank{rank}"]
    words = codewords(panel, rank) / rank**0.5
    assert covariances(words) == covariances(expected)
    # A linear receiver also tells the layers of one WWᴴ apart.
    distances = abs(words.reshape(len(words), 1, -1) - expected.reshape(len(expected), -1))
    assert distances.max(axis=-1).min(axis=0).max() < 1e-6


@pytest.mark.parametrize(("panel", "rank"), BOOKS)
def test_codewords_are_as_many_as_the_standard_has_and_orthonormal(panel, rank):
    words = codewords(panel, rank)
    assert len(words) == SIZES[panel][rank - 1]
    np.testing.assert_allclose(words.conj().mT @ words - np.eye(rank), 0, atol=1e-12)
    np.testing.assert_allclose(abs(words) ** 2, 1 / words.shape[1])


def test_some_codewords_written_out():
    two_ports = [[[1, 1], [1, -1]], [[1, 1], [1j, -1j]]]
    np.testing.assert_allclose(codewords((1, 1), 2) * 2**0.5, two_ports)
    # i11 = 2 and i2 = 1 for four ports; i11 = 4, i12 = 2 and i2 = 2 for 2×2.
    three = [[1, 1, 1], [1j, -1j, 1j], [1j, 1j, -1j], [-1, 1, 1]]
    np.testing.assert_allclose(2 * codewords((2, 1), 3)[5], three, atol=1e-12)
    one = codewords((2, 2), 1)[(4 * 8 + 2) * 4 + 2, :, 0] * 8**0.5
    np.testing.assert_allclose(one, [1, 1j, -1, -1j, -1, -1j, 1, 1j], atol=1e-12)


def literal_best(h, panel, max_rank, by, snr):
    """The highest mean rate [snr] over every codeword."""
    best = []
    for rank in range(1, max_rank + 1):
        seen = h @ codewords(panel, rank)[:, None] / rank**0.5
        gains, modes = np.linalg.eigh(seen.conj().mT @ seen)
        gains = gains * snr[:, None, None, None]
        if by == "mi":
            bits = np.log2(1 + gains)
        else:
            noise = (abs(modes) ** 2 / (gains + (by == "mmse"))[..., None, :]).sum(axis=-1)
            bits = np.log2(1 / noise + (by != "mmse"))
        best.append(bits.sum(axis=-1).mean(axis=-1).max(axis=-1))
    return np.max(best, axis=0)


@pytest.mark.parametrize("by", ["mi", "mmse", "zero-forcing"])
@pytest.mark.parametrize(
    ("tx", "rx", "panel", "max_rank", "k"),
    [
        ("1V 1H", "1V 2V 1H", (1, 1), 4, 3),
        (DP, DP + " 3V", (2, 1), 4, 0),
        (SP, "1V 2V 3V", (2, 1), 4, 100),
        (DP, DP, (2, 1), 2, 8),
        (EIGHT, DP, (4, 1), 4, 0),
        (EIGHT, DP + " 3H", (2, 2), 4, 5),
    ],
)
def test_the_choice_is_the_best_of_all_codewords(tx, rx, panel, max_rank, k, by):
    model = {"tx_correlation": 0.3 + 0.4j, "rx_correlation": 0.3j, "departure_deg": 25}
    link = ricean_link(tx, rx, samples=12, k_factor=k, **model)
    precoder = NrType1(max_rank=max_rank, select_by=by, panel="2x2" if panel == (2, 2) else "4x1")
    near = np.outer(precoder.thresholds(link), [0.999, 1.001]).ravel()
    snr = np.append(10 ** (np.r_[-60, -19.7:40:1.5, 70, 100] / 10), near)
    evaluator = Exact() if by == "mi" else Linear(receiver=by)
    ranks = min(max_rank, *link.samples.shape[1:])
    np.testing.assert_allclose(
        evaluator.evaluate(link, precoder.precode(link, snr)),
        literal_best(link.samples, panel, ranks, by, snr),
        rtol=1e-7,
    )


def test_ports_are_ordered_by_their_labels():
    link = ricean_link(EIGHT, DP, samples=32, k_factor=5, departure_deg=25)
    labels = np.array([f"{n}{p}" for p in ("+45", "-45") for n in (8, 9, 10, 11)])
    order, snr = [5, 0, 3, 6, 1, 7, 4, 2], np.array([0.1, 3, 100])
    mixed = Link(link.samples[..., order], Setup(labels[order].tolist(), DP.split()))
    np.testing.assert_allclose(
        Exact().evaluate(mixed, NrType1().precode(mixed, snr)),
        literal_best(link.samples, (4, 1), 4, "mi", snr),
    )


@pytest.mark.parametrize("by", ["mi", "mmse", "zero-forcing"])
def test_a_keyhole_gets_one_layer_at_any_snr(by):
    link = ricean_link(SP, SP, samples=32, k_factor=np.inf, departure_deg=10)
    powers = NrType1(select_by=by).precode(link, np.logspace(-9, 14, 24)).powers
    assert (powers[:, 0] == 1).all()
    check_component(NrType1(select_by=by), sizes=[(2, 1), (4, 3), (8, 2)])


def test_check_refuses_other_port_counts(dpmimo):
    setups = {"three": {"tx": PORTS[:3], "rx": PORTS[:2]}, "DP": "co-located"}
    write_scenario("s.yaml", small_scenario(precoding="nr-type1", setups=setups))
    output = dpmimo("check", "s.yaml", status=2).output
    assert "precoding: nr-type1 has codewords for 2, 4 or 8 TX ports, and three has 3;" in output
    with pytest.raises(InputError, match="the channel has 3"):
        dpmimo_sim.formulas.mutual_information(np.ones((4, 2, 3)), 0, precoding="nr-type1")


def test_the_rank_is_stored_only_under_the_codebook():
    keys = {"snr_db": [-60, 10, 60], "evaluators": "exact"}
    sweep = {"precoding": ["water-filling", "nr-type1", {"kind": "nr-type1", "max_rank": 2}]}
    results = dpmimo_sim.run(small_scenario(**keys, sweep=sweep), workers=1)
    table = results.table("ranks")
    drawn = results.figure("ranks", point=1, snr_db=10).axes[2].lines[0].get_ydata()
    chosen = table.query("snr_db == 10 and setup == 'DP-CL' and precoding == 'nr-type1'")
    assert list(drawn) == chosen["rank"].tolist()
    assert len(table) == 2 * 5 * 3 * 3
    assert set(table.query("snr_db == -60")["rank"]) == {1}
    assert table.query("snr_db == 60")["rank"].tolist() == [4] * 15 + [2] * 15
    assert "precoder_rank" not in dpmimo_sim.run(small_scenario(**keys), workers=1).dataset
