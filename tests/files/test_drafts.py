import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import COMMAND, PORTS, route_samples


@pytest.mark.parametrize("code_page", ["cp1250", "cp1252"])
def test_a_draft_saved_under_a_windows_code_page_works(dpmimo, code_page):
    samples = route_samples()
    np.savez("měření 📡.npz", **{"kanál": samples[None], "čas": np.arange(12)})
    command = [*COMMAND, "inspect", "měření 📡.npz", "--axes", "běh,time,frequency,rx,tx"]
    environment = os.environ | {"PYTHONIOENCODING": code_page}
    draft = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    Path("d.yaml").write_bytes(draft.replace(b"x: '?'", f"x: {PORTS}".encode()))
    dpmimo("export", "d.yaml", "h.npy")
    np.testing.assert_array_equal(np.load("h.npy"), samples)
