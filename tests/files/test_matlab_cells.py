"""Cells of structs, in both of MATLAB's formats."""

import numpy as np
import pytest

from dpmimo_sim import InputError
from dpmimo_sim._files.formats.detect import open_file
from tests.files.forms import cells, channel_of, csi_trace, deepmimo_dataset, save_matlab
from tests.helpers import generator_of, route_samples, whole_region

pytestmark = pytest.mark.parametrize("version", [5, 7.3])
SAMPLES = route_samples()


def test_each_level_of_cells_is_an_axis_unless_one_cell_is_chosen(tmp_path, version):
    grid = cells([{"b": cells([{"c": [[i, j]]} for j in range(3)])} for i in range(4)])
    save_matlab(tmp_path / "h.mat", {"a": grid.reshape(2, 2)}, version)
    file = open_file(tmp_path / "h.mat")
    assert file.find("a.b.c").shape == (2, 2, 3, 1, 2)
    assert file.find("a{:}.b{:}.c").whole()[1, 0, 1].tolist() == [[2, 1]]
    # MATLAB counts cells down the columns.
    assert file.find("a{2}.b{3}.c").whole().tolist() == [[2, 2]]
    with pytest.raises(InputError, match=r"no cell \{5\}; they run from 1 to 4"):
        file.find("a{5}.b.c")


def test_positions_come_from_the_users_structs(tmp_path, monkeypatch, version):
    monkeypatch.chdir(tmp_path)
    keys = deepmimo_dataset(tmp_path, SAMPLES, version)
    generator = generator_of(**channel_of(keys), positions="DeepMIMO_dataset{2}.user{:}.loc")
    assert generator.open(np.random.default_rng(0)).distance_m.tolist() == [7.5, 27.5, 47.5]


@pytest.mark.parametrize(
    ("odd", "message"),
    [
        (np.zeros((0, 0)), "it is empty"),
        ({"rssi": 1}, "the fields rssi"),
        ({"csi": SAMPLES[0, :3]}, r"has shape \(3, 8, 8\)"),
    ],
)
def test_the_first_odd_packet_is_named(tmp_path, version, odd, message):
    packet = {"csi": SAMPLES[0]}
    save_matlab(tmp_path / "h.mat", {"trace": cells([packet, odd, packet])}, version)
    with pytest.raises(InputError, match=r"cell \{2\}.*" + message):
        open_file(tmp_path / "h.mat").find("trace.csi")


def test_a_matrix_beside_cells_of_structs_still_needs_no_name(tmp_path, version):
    variables = {"H": SAMPLES, "log": cells([{"rssi": [1, 2, 3]}] * 4)}
    save_matlab(tmp_path / "h.mat", variables, version)
    generator = generator_of(**channel_of({"path": tmp_path / "h.mat"}))
    np.testing.assert_array_equal(whole_region(generator).samples, SAMPLES[:4])


def test_inspect_lists_the_fields(dpmimo, tmp_path, version):
    csi_trace(tmp_path, SAMPLES, version)
    assert "csi_trace.csi (12, 8, 8, 32)" in " ".join(dpmimo("inspect", "h.mat").stdout.split())
    assert open_file(tmp_path / "h.mat").find("csi_trace.Nrx").whole().ravel().tolist() == [8] * 12
    options = ["--variable", "csi_trace{:}.csi", "--axes", "time,tx,rx,frequency"]
    draft = dpmimo("inspect", "h.mat", *options).stdout
    assert "variable: csi_trace{:}.csi" in draft and "TX ports in blocks" in draft
