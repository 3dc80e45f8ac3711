"""What netCDF and HDF5 mark as missing is no channel sample."""

import h5netcdf
import h5py
import numpy as np
import pytest
import scipy.io

from dpmimo_sim._files.formats.detect import open_file
from tests.files.forms import AXES, channel_of, compound
from tests.helpers import generator_of, route_samples, whole_region

NAN = np.nan


def write_netcdf_3(path, values, attributes):
    with scipy.io.netcdf_file(path, "w") as file:
        file.createDimension("time", len(values))
        variable = file.createVariable("H", values.dtype, ["time"])
        variable[:] = values
        for name, value in attributes.items():
            setattr(variable, name, value)


def write_netcdf_4(path, values, attributes):
    with h5netcdf.File(path, "w") as file:
        file.dimensions = {"time": len(values)}
        file.create_variable("H", ["time"], data=values).attrs.update(attributes)


@pytest.mark.parametrize("write", [write_netcdf_3, write_netcdf_4])
@pytest.mark.parametrize(
    ("values", "attributes", "expected"),
    [
        (np.float32([-9, -1, 1, 9]), {"valid_range": np.float32([-1, 1])}, [NAN, -1, 1, NAN]),
        (np.float32([-9, 0, 9]), {"valid_min": np.float32(0)}, [NAN, 0, 9]),
        (np.float32([-9, 0.1, 9]), {"valid_max": np.array([0.1])}, [-9, 0.1, NAN]),
        (np.float32([-999.9, 1]), {"missing_value": np.array([-999.9])}, [NAN, 1]),
        (
            np.int16([-20, 10, 20]),
            {"valid_range": np.int16([-10, 10]), "scale_factor": 0.5},
            [NAN, 5, NAN],
        ),
        (
            np.int16([-30, 20, 30]),
            {"valid_range": np.float32([-10, 10]), "scale_factor": 0.5},
            [NAN, 10, NAN],
        ),
        (
            np.int8([0, -6, -5]),
            {"valid_range": np.int8([1, -6]), "_Unsigned": "true"},
            [NAN, 250, NAN],
        ),
    ],
)
def test_values_outside_the_valid_range(tmp_path, write, values, attributes, expected):
    write(tmp_path / "h.nc", values, attributes)
    np.testing.assert_allclose(open_file(tmp_path / "h.nc").find("H").whole(), expected, rtol=1e-6)


@pytest.mark.parametrize("kind", ["complex", "compound", "parts", "virtual"])
def test_a_snapshot_that_hdf5_filled_in_is_missing(tmp_path, kind):
    h = route_samples()
    stored = {"compound": compound(h), "parts": np.stack([h.real, h.imag], -1)}.get(kind, h)
    fill = compound(np.array(-999 - 999j)) if kind == "compound" else stored.dtype.type(-999)
    with h5py.File(tmp_path / "h.h5", "w") as file:
        dataset = file.create_dataset("H", stored.shape, stored.dtype, fillvalue=fill)
        dataset[:5], dataset[6:] = stored[:5], stored[6:]
        layout = h5py.VirtualLayout(stored.shape, stored.dtype)
        layout[:] = h5py.VirtualSource(dataset)
        file.create_virtual_dataset("view", layout)
    keys = {
        "path": tmp_path / "h.h5",
        "variable": "view" if kind == "virtual" else "H",
        "axes": AXES + ["complex"] * (kind == "parts"),
    }
    found = whole_region(generator_of(**channel_of(keys)), 1).samples
    assert np.isnan(found[1]).all()
    np.testing.assert_array_equal(found[[0, 2, 3]], h[[4, 6, 7]])


def test_a_fill_of_zero_and_netcdfs_fill_for_bytes_mark_nothing(tmp_path):
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file.create_dataset("zero", data=[0.0, 1.0], fillvalue=0)
        file["time"] = [0, 1]
        file["time"].make_scale()
        dataset = file.create_dataset("bytes", data=np.int8([-127, 1]), fillvalue=-127)
        dataset.dims[0].attach_scale(file["time"])
    file = open_file(tmp_path / "h.h5")
    assert file.find("zero").whole().tolist() == [0, 1]
    assert file.find("bytes").whole().tolist() == [-127, 1]
