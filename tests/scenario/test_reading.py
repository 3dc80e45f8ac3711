"""Scenario files as people write and save them."""

from pathlib import Path
from unittest.mock import Mock

import pytest

from dpmimo_sim import InputError
from dpmimo_sim._scenario import study
from dpmimo_sim._scenario.study import load_study

RICEAN = "channel: {kind: ricean}\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def scenario(text, encoding="utf-8"):
        Path("drive.yaml").write_bytes(text.encode(encoding))
        return load_study("drive.yaml").points[0].scenario

    return scenario


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-10:10:30", [-10, 0, 10, 20, 30]),
        ("[-10:20:30, 45]", [-10, 10, 30, 45]),
        ("1:3", [1, 2, 3]),
        ("0:0.1:0.3", [0, 0.1, 0.2, 0.3]),
        ("10:-5:0 dB", [0, 5, 10]),
        ("{start: −5, stop: 6, step: 5}", [-5, 0, 5]),
        ("010", [10]),
        ("[1e-3, 1E1, +.5, 20dB]", [0.001, 0.5, 10, 20]),
        ("[0,5,10]", [0, 5, 10]),
    ],
)
def test_numbers_and_ranges(load, text, expected):
    assert list(load(f"{RICEAN}snr_db: {text}").snr_db) == expected


def test_units_convert_and_k_is_linear_unless_it_says_db(load):
    text = (
        "channel: {kind: GEOMETRIC, carrier_hz: 2.53 GHz, bandwidth_hz: 2e7, speed_m_s: 36 km/h, "
        "k_factor: {v: 10, H: 20 dB}}"
    )
    channel = load(text).channel
    assert (channel.carrier_hz, channel.bandwidth_hz, channel.speed_m_s) == (2.53e9, 2e7, 10)
    assert channel.k_factor == {"V": 10, "H": 100}
    assert load("channel: {kind: ricean, k_factor: [0, 1e-9, 1e9, inf]}").channel.k_factor == (
        0,
        1e-9,
        1e9,
        float("inf"),
    )


def test_names_stay_as_written(load):
    scenario = load(
        f"{RICEAN}name: 2026-01-01\nsetups: {{010: co-located, 1.50: separated}}\n"
        "switching:\n  policies:\n    off: {kind: fixed, setup: 010}\n    no: Oracle"
    )
    assert (scenario.name, list(scenario.setups), list(scenario.switching.policies)) == (
        "2026-01-01",
        ["010", "1.50"],
        ["off", "no"],
    )


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_encodings_and_line_ends(load, encoding, newline):
    assert (
        load(f"name: Thomä €{newline}channel:{newline}  kind: ricean{newline}", encoding).name
        == "Thomä €"
    )


def test_a_stray_byte_in_utf_8_is_not_taken_for_another_encoding(tmp_path):
    (tmp_path / "s.yaml").write_bytes("name: Thomä\n".encode() + b"# \xe4\n" + RICEAN.encode())
    with pytest.raises(InputError, match="yaml:2: the byte 0xe4 is not UTF-8"):
        load_study(tmp_path / "s.yaml")


def test_paths_may_have_backslashes_and_a_tilde(load, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "p.py").touch()
    assert (
        load(RICEAN + "plugins: [new\\p.py, ~/new/p.py]").plugins
        == (tmp_path.resolve() / "new" / "p.py",) * 2
    )


def test_anchors_and_merges(load):
    setups = load(
        RICEAN + "setups:\n  A: &a {tx: [1V], rx: &r [1V, 2V]}\n  B: {<<: *a, tx: *r}"
    ).setups
    assert setups["B"].tx == setups["B"].rx == setups["A"].rx


BOMB = "a0: &a0 [1, 1]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nseed: 2", 'drive.yaml:3: the key "seed" is repeated; it is already on line 2'),
        ("switching:\n\tcost: 1", "drive.yaml:3: the line is indented with a tab"),
        ("switching:\n  cost: 0,05", "drive.yaml:3: switching.cost: .*decimal comma write 0.05"),
        ("switching: {cost: 0,05}", "drive.yaml:2: .*decimal comma"),
        ("snr_db: [0,5, 1,5]", "decimal comma"),
        ("snr_db: [0 10 20]", r"write a list as \[1, 2, 3\]"),
        ("snr_db: 10 GHz", 'the unit "GHz" does not fit'),
        ("snr_db: 0:20:5", "a range is start:step:stop"),
        ("\0\1\2", "start with `dpmimo inspect`"),
        ("snr_db: 0:-1:5", "never lead"),
        ("snr_db: .nan", "expected a number"),
        ("snr_db: [1, 1]", "listed twice"),
        ("snr_bd: 1", 'snr_bd: unknown key; did you mean "snr_db"'),
        (
            "evaluators: [exact, jensn]",
            'evaluators.1: no MI evaluator "jensn"; did you mean "jensen"',
        ),
        ("decomposition: {kind: moment, rank: 5}", "rank: .*at least 1 and at most 4"),
        (
            "setups:\n  DP-CL:\n    tx: [9V]\n    rx: [1V]",
            'drive.yaml:4: setups.DP-CL.tx: no port "9V".*TX ports are 1V 2V',
        ),
        ("setups:\n  A: {tx: 1V 2V, rx: [1V]}", "several ports"),
        ("switching: {policies: {a: {kind: fixed, setup: VQ}}}", 'no setup "VQ"'),
        ("switching: {snr_trace_db: [1, 2]}", "2 values for 1 regions"),
        ('plugins: ["C:\\data\\p.py"]', "single quotes"),
        ('plugins: ["new\\new.py"]', "single quotes"),
        ("name: !!python/object/apply:os.getcwd []", "not supported"),
        ("---\nseed: 1", "second document"),
        ("format_version: 2\nnovelty: 1", "format version 2.*upgrade dpmimo-sim$"),
        ("name: " + "[" * 5000, "nested deeper"),
        (BOMB, "once aliases are expanded"),
        ("#" * (5 << 20), "at most 4 MiB"),
        ("snr_db: 0:1e-9:30", "more than 100000 values"),
        ("snr_db: 0:0.01:30", "give 1 to 2001"),
        ("sweep: {seed: 1:1000, channel.xpd_db: 1:100}", "100000 points"),
        ("sweep: {channel.regions: [9000000]}", "MI values"),
        ("sweep: {channel.samples: [1e9]}", "at most 4194304"),
        ("sweep: {channel.tx: [{antennas: 300, polarizations: V}]}", "the limit is 256"),
        (
            "sweep:\n  channel.xpd: [1, 2]",
            'drive.yaml:3: channel.xpd: unknown key; did you mean "xpd_db"',
        ),
    ],
    ids=lambda value: value[:30],
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(RICEAN + text)


def test_all_mistakes_come_together(load):
    with pytest.raises(InputError) as caught:
        load(
            RICEAN
            + "seed: -1\nseed: 2\nprecoding: waterfilling\n"
            + "setups:\n  A: {tx: [1X], rx: [1V]}\nnormalisation: none"
        )
    assert sorted(line.split(":")[1] for line in str(caught.value).splitlines()) == [
        "2",
        "3",
        "4",
        "6",
        "7",
    ]
    with pytest.raises(InputError, match=r'(?s)unknown key.*no port "9V".*no port "7H"'):
        load(RICEAN + "sed: 1\nsetups:\n  A: {tx: [9V], rx: [7H]}")


@pytest.mark.parametrize(("name", "encoding"), [("Замер", "cp1251"), ("测量", "gbk")])
def test_a_guessed_encoding_is_never_silent(tmp_path, name, encoding):
    file = tmp_path / "s.yaml"
    text = f"# {name}\n{RICEAN}name: {name}\n"
    file.write_text(text, "utf-8")
    assert not load_study(file).warnings
    file.write_text(text, encoding)
    (warning,) = load_study(file).warnings
    assert "s.yaml:3: " in warning and "Windows-1252" in warning and "save it as UTF-8" in warning
    for mistake in (f"plugins: [{name}.py]", "seed: ["):
        file.write_text(text + mistake, encoding)
        with pytest.raises(InputError, match="read as Windows-1252"):
            load_study(file)


@pytest.mark.parametrize(
    "text",
    [
        "replicates: 10000\nsweep: {seed: 1:50, channel.xpd_db: 1:20}",
        "sweep: {channel.regions: [1, 9000], seed: 1:500}",
    ],
)
def test_an_oversized_sweep_is_refused_without_reading_every_point(load, monkeypatch, text):
    counted = Mock(side_effect=study.resolve)
    monkeypatch.setattr(study, "resolve", counted)
    with pytest.raises(InputError, match="MI values"):
        load(RICEAN + text)
    assert counted.call_count < 30
