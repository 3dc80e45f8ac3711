import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import xarray as xr

from tests.files.forms import AXES, FORMS, channel_of, saved
from tests.helpers import generator_of, route_samples, whole_region, write_scenario

SAMPLES = route_samples()


def refusal(dpmimo, keys):
    result = dpmimo(
        "run", write_scenario("s.yaml", {"channel": channel_of(keys)}), "--out", "out", status=2
    )
    assert not Path("out").exists() and not Path(".out.unfinished").exists()
    assert result.stderr.startswith("s.yaml:")
    return result.stderr


@pytest.mark.parametrize(
    "name",
    [
        "fortran_order_npy",
        "npz_with_two_parts",
        "matlab_5_struct",
        "matlab_73_struct",
        "netcdf_4",
        "scaled_netcdf_3",
    ],
)
@pytest.mark.parametrize("kept", [40, 700, -100])
def test_a_truncated_file_is_refused(dpmimo, tmp_path, name, kept):
    keys = FORMS[name](tmp_path, SAMPLES)
    path = tmp_path / keys["path"]
    path.write_bytes(path.read_bytes()[:kept])
    assert "truncated" in refusal(dpmimo, keys)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"t,re,im\n0,1,2\n" * 20, "not a .npy"), (pickle.dumps([1]), "pickle")],
)
def test_a_foreign_file_is_refused(dpmimo, content, cause):
    Path("h.npy").write_bytes(content)
    assert cause in refusal(dpmimo, {"path": "h.npy"})


class LeavesAMark:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_objects_are_never_unpickled(dpmimo, save):
    with Path("h").open("wb") as file:
        save(file, np.array([LeavesAMark()]))
    assert "never unpickled" in refusal(dpmimo, {"path": "h"})
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("variable", ["link", "link/H", "soft", "virtual", "external"])
def test_no_hdf5_link_to_another_file_is_followed(dpmimo, variable):
    with h5py.File("other.h5", "w") as file:
        file["H"] = SAMPLES
    SAMPLES.tofile("raw.bin")
    with h5py.File("h.h5", "w") as file:
        file["link"], file["soft"] = h5py.ExternalLink("other.h5", "/"), h5py.SoftLink("/link")
        layout = h5py.VirtualLayout(SAMPLES.shape, complex)
        layout[:] = h5py.VirtualSource("other.h5", "H", SAMPLES.shape)
        file.create_virtual_dataset("virtual", layout)
        file.create_dataset("external", SAMPLES.shape, complex, external="raw.bin")
    assert "never followed" in refusal(dpmimo, {"path": "h.h5", "variable": variable})


def test_ragged_cells_are_refused_naming_the_first_odd_one(dpmimo):
    cells = np.empty((4, 1), object)
    cells[:, 0] = [SAMPLES[0], SAMPLES[1], SAMPLES[2, ..., :3], SAMPLES[3, ..., :2]]
    scipy.io.savemat("h.mat", {"csi": cells})
    assert "cell {3} (counted from 1, as in MATLAB) has shape (32, 8, 3)" in refusal(
        dpmimo, {"path": "h.mat"}
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"path": "g.npy"}, 'did you mean "h.npy"'),
        ({"path": "x*.npy"}, "no file matches"),
        ({"path": ["h.npy", "h.npy"]}, "listed twice"),
        ({"axes": AXES[1:]}, "3 axes are named, and the array has 4"),
        ({"axes": ["time", "frequncy", "rx", "tx"]}, 'did you mean "frequency"'),
        ({"axes": ["time", "rx", "frequency", "tx"]}, "8 ports are declared, but h.npy has 32"),
        ({"axes": ["time", "time", "rx", "tx"]}, "named twice"),
        ({"axes": ["complex", "time", "rx", "tx"]}, "has length 2"),
        ({"axes": ["time", "user", "rx", "tx"], "index": {"user": 32}}, "runs from 0 to 31"),
        ({"subcarriers": "1:32"}, "runs from 0 to 31"),
        ({"snapshots_per_region": 13}, "only 12 snapshots"),
        ({"positions": [1, 2]}, "2 positions"),
        ({"tx": {"antennas": 4, "polarizations": ["V", "H"]}}, "never guessed"),
    ],
)
def test_declarations_that_contradict_the_file(dpmimo, tmp_path, keys, message):
    assert message in refusal(dpmimo, saved(tmp_path, SAMPLES) | keys)


def test_several_arrays_need_a_variable(dpmimo):
    np.savez("h.npz", first=SAMPLES, second=SAMPLES)
    assert "they are first second" in refusal(dpmimo, {"path": "h.npz"})
    assert 'did you mean "second"' in refusal(dpmimo, {"path": "h.npz", "variable": "secnd"})


def test_netcdf_fill_values_are_missing_data(tmp_path):
    parts = np.array([SAMPLES.real, SAMPLES.imag])
    parts[0, 5, 0, 0, 0] = np.nan
    encoding = {"H": {"dtype": "int16", "scale_factor": 1e-3, "_FillValue": -32768}}
    xr.Dataset({"H": (["part", *AXES], parts)}).to_netcdf(
        tmp_path / "h.nc", engine="h5netcdf", encoding=encoding
    )
    keys = channel_of({"path": tmp_path / "h.nc", "axes": ["complex", *AXES]})
    found = whole_region(generator_of(**keys), 1).samples
    assert np.argwhere(np.isnan(found)).tolist() == [[1, 0, 0, 0]]
