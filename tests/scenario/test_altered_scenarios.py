"""Whatever is done to a scenario, the loader succeeds or raises our own error."""

import contextlib
import copy

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from dpmimo_sim import InputError
from dpmimo_sim._scenario.study import load_study
from tests.files.forms import channel_of
from tests.helpers import ROOT, route_samples

RECORDING = {
    "channel": channel_of(
        {
            "path": "h.npy",
            "subcarriers": "0:15",
            "positions": [1, 2, 3],
            "index": {},
            "variable": None,
        }
    ),
    "setups": {"A": {"tx": ["1V"], "rx": ["1V"]}, "B": {"kind": "separated", "n_tx": 2}},
    "switching": {
        "snr_trace_db": [1, 2, 3],
        "policies": ["probing", {"kind": "k-factor", "threshold": 3}],
    },
    "sweep": {"switching.delay": [0, 1]},
}
TEXTS = [
    (ROOT / "scenarios" / f"{name}.yaml").read_text("utf-8")
    for name in ("link4_varying_k", "policy_study", "quick_start")
]
TEXTS.append(yaml.safe_dump(RECORDING))
PIECES = [
    *":-[]{},#&*!|>'\"%@\\\t\n ?~",
    "1e999",
    "-1",
    "0",
    "inf",
    "1:1e9",
    "null",
    "<<",
    "\x00",
    "\u2028",
    "\\U0011FFFF",
    "9" * 400,
    " dB",
]
VALUES = st.recursive(
    st.sampled_from(
        [
            None,
            True,
            0,
            -1,
            2,
            1e-320,
            1e308,
            10**400,
            float("nan"),
            float("inf"),
            "",
            "V",
            "1V",
            "0:3",
            "exact",
            "ricean",
            "a.b",
            "/",
            "~x",
            "*",
            "1+2j",
            "x" * 5000,
        ]
    ),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(
                ["kind", "start", "stop", "V", "VV", "tx", "antennas", "seed", "real", ""]
            ),
            inner,
            max_size=3,
        )
    ),
    max_leaves=5,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("altered")
    np.save(folder / "h.npy", route_samples())
    return folder


def load_or_refuse(folder, text):
    (folder / "s.yaml").write_text(text, "utf-8")
    with contextlib.suppress(InputError):
        assert load_study(folder / "s.yaml").points


def places(node):
    for key in (
        node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    ):
        yield node, key
        yield from places(node[key])


@pytest.mark.slow
@settings(max_examples=300)
@given(text=st.sampled_from(TEXTS), data=st.data())
def test_altered_text(folder, text, data):
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        text = (
            text[:start]
            + data.draw(st.sampled_from(PIECES))
            + text[start + data.draw(st.integers(0, 6)) :]
        )
    load_or_refuse(folder, text)


@pytest.mark.slow
@settings(max_examples=500)
@given(scenario=st.sampled_from([yaml.safe_load(text) for text in TEXTS]), data=st.data())
def test_altered_values(folder, scenario, data):
    scenario = copy.deepcopy(scenario)
    node, key = data.draw(st.sampled_from(list(places(scenario))))
    node[key] = data.draw(VALUES)
    load_or_refuse(folder, yaml.safe_dump(scenario))
