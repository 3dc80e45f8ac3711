"""Chunked files: the right values, and each chunk fetched once."""

import io
import shutil
import tempfile
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest

from dpmimo_sim import PortSelection
from dpmimo_sim._files.recording import chunk_cache
from tests.files.forms import AXES, channel_of
from tests.helpers import gaussian, generator_of

RNG = np.random.default_rng(0)
EVERY_PORT = PortSelection(tuple(range(8)), tuple(range(8)))


def route_over(path, h, chunks, **keys):
    with h5py.File(path, "w") as file:
        file.create_dataset("H", data=h, chunks=chunks, compression="lzf")
    return generator_of(**channel_of({"path": path, **keys})).open(RNG)


class FullDisk(io.BytesIO):
    def write(self, data):
        raise OSError(28, "No space left on device")


@pytest.fixture(params=["memory", "disk", "little room", "full disk"])
def store(request, monkeypatch):
    monkeypatch.setattr(chunk_cache, "_PIECE_BYTES", 5000)
    if request.param != "memory":
        monkeypatch.setattr(chunk_cache, "_MEMORY_BYTES", 3000)
    if request.param == "little room":
        usage = shutil.disk_usage(".")._replace(free=0)
        monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    if request.param == "full disk":
        monkeypatch.setattr(tempfile, "TemporaryFile", FullDisk)


@pytest.mark.parametrize("step", [1, 3])
@pytest.mark.parametrize(
    "chunks",
    [(1, 25, 6, 1, 1), (1, 7, 2, 3, 5), (2, 3, 6, 8, 2), (3, 25, 6, 8, 8), (1, 2, 1, 8, 8)],
)
def test_regions_are_right_in_any_order_and_stay_so(tmp_path, store, chunks, step):
    h = gaussian(np.random.default_rng(1), 3, 25, 6, 8, 8)
    keys = {"axes": ["region", *AXES], "snapshots": f"1:{step}:24", "subcarriers": ["0:1", "4:5"]}
    route = route_over(tmp_path / "h.h5", h, chunks, **keys)
    expected = h[:, 1::step][:, :, [0, 1, 4, 5]].reshape(-1, 4, 4, 8, 8)
    some = PortSelection((0, 1, 7), (2, 3, 6))
    wanted = [(index, some) for index in (*range(3, route.n_regions), 1, 0)]
    wanted += [(0, EVERY_PORT), (1, EVERY_PORT)]
    regions = [route.read(index, RNG, ports).samples for index, ports in wanted]
    route.read(1, RNG, EVERY_PORT).samples[...] = 0
    np.testing.assert_array_equal(route.read(1, RNG, EVERY_PORT).samples, expected[1])
    route.close()
    for region, (index, ports) in zip(regions, wanted, strict=True):
        np.testing.assert_array_equal(region, ports.take(expected[index]))


def test_a_chunk_for_each_sub_link_is_fetched_once_in_bounded_memory(tmp_path, monkeypatch):
    fetched = []

    class Counting(io.FileIO):
        def readinto(self, buffer):
            fetched.append(len(buffer))
            return super().readinto(buffer)

    path, plain_open = tmp_path / "h.h5", Path.open
    monkeypatch.setattr(
        Path,
        "open",
        lambda own, *a, **k: Counting(own) if own == path else plain_open(own, *a, **k),
    )
    h = gaussian(np.random.default_rng(1), 768, 128, 8, 8)
    route = route_over(path, h, (768, 128, 1, 1), snapshots_per_region=64)
    tracemalloc.start()
    for index in range(2, route.n_regions):
        assert route.read(index, RNG, EVERY_PORT).samples[5, 7, 1, 2] == h[64 * index + 5, 7, 1, 2]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    route.close()
    assert sum(fetched) == pytest.approx(path.stat().st_size, rel=0.05)
    assert peak < h.nbytes / 2
