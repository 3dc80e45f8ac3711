import pytest

from dpmimo_sim import InputError, Setup, run
from dpmimo_sim._scenario.study import load_study
from tests.helpers import write_scenario


def setups_of(tx, rx=None, setups=None):
    channel = {"kind": "ricean", "tx": tx.split(), "rx": (rx or tx).split()}
    study = load_study({"channel": channel, "setups": setups})
    found = study.points[0].setups
    return {name: (" ".join(map(str, s.tx)), " ".join(map(str, s.rx))) for name, s in found.items()}


FOUR = "1V 1H 2V 2H 3V 3H 4V 4H"


@pytest.mark.parametrize(
    ("rule", "ports"),
    [
        ({"kind": "single-polarized", "polarization": "h", "n_tx": 2}, "1H 4H"),
        ("co-located", "1V 4V 1H 4H"),
        ("separated", "1V 3V 2H 4H"),
        ({"tx": ["4h", "1v"], "rx": ["1V"]}, "4H 1V"),
    ],
)
def test_rules_pick_their_ports(rule, ports):
    assert setups_of(FOUR, setups={"it": rule})["it"][0] == ports


@pytest.mark.parametrize(
    ("tx", "rx", "names", "size"),
    [
        (FOUR, FOUR, ["VP", "HP", "DP-CL"], (4, 4)),
        ("1V 2V 3V 1H 2H 3H", FOUR, ["VP", "HP", "DP-CL"], (2, 4)),
        ("1V 2H 3V 4H", FOUR, ["VP", "HP", "DP-SS"], (2, 4)),
        ("1+45 1-45 2+45 2-45", "1+45 1-45 2+45 2-45", ["SP+45", "SP-45", "DP-CL"], (2, 2)),
        ("1+45 1-45 2+45 2-45", FOUR, ["SP+45V", "SP-45H", "DP-CL"], (2, 4)),
        ("1V 2V 3V", "1V", ["VP"], (3, 1)),
        ("1V 1H", "1V 1H", ["VP", "HP"], (1, 1)),
    ],
)
def test_the_default_setups_all_have_one_size(tx, rx, names, size):
    setups = setups_of(tx, rx)
    assert list(setups) == names
    assert {(len(t.split()), len(r.split())) for t, r in setups.values()} == {size}


@pytest.mark.parametrize(
    ("ports", "rule", "message"),
    [
        (FOUR, {"kind": "co-located", "n_rx": 3}, "n_rx: 3 chains do not split"),
        (FOUR, {"kind": "separated", "n_tx": 6}, "needs 6 TX antennas, and the channel has 4"),
        ("1V 2V", "co-located", "needs V and H"),
        (FOUR, {"tx": ["1V"], "rx": ["1H"]}, "no co-polar sub-link"),
        (FOUR, {"tx": ["1V", "1v"], "rx": ["1V"]}, "listed twice"),
    ],
)
def test_impossible_setups_are_refused(ports, rule, message):
    with pytest.raises(InputError, match=message):
        setups_of(ports, setups={"it": rule})


@pytest.mark.parametrize(
    ("tx", "rx", "dual"),
    [
        ("1V", "1V 1H", ("1V", "1V 1H")),
        ("1V 1H", "1V", ("1V 1H", "1V")),
        ("1V 1H", "1V 1H", ("1V 1H", "1V 1H")),
        ("1H", FOUR, ("1H", "1H 2H 1V 2V")),
        ("1V 1H", "1V 2V 3V 1H 2H 3H", ("1V", "1V 2V 1H")),
        ("1V 2V", "1V 2H", ("1V 2V", "1V 2H")),
        ("#a:L #a:R", "1+45 1-45", ("#a:L #a:R", "1+45 1-45")),
    ],
)
def test_a_small_link_gets_lines_that_work_when_pasted(tx, rx, dual, tmp_path):
    channel = {"kind": "ricean", "tx": tx.split(), "rx": rx.split(), "samples": 64}
    path = write_scenario(
        tmp_path / "link.yaml", {"channel": channel, "snr_db": 10, "evaluators": "exact"}
    )
    before = load_study(path)
    (warning,) = before.warnings
    path.write_text(path.read_text("utf-8") + warning.partition("\n")[2], "utf-8")
    setups = load_study(path).points[0].setups
    assert setups == before.points[0].setups | {"DP": Setup(*map(str.split, dual))}
    assert len(run(path).table("route_crossings"))
