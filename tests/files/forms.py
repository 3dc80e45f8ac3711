"""One recording, saved in every form that users have. Each writer returns its `channel:` keys."""

import h5py
import numpy as np
import scipy.io
import xarray as xr

from tests.helpers import PORTS

AXES = ["time", "frequency", "rx", "tx"]
FORMS = {}


def form(writer):
    FORMS[writer.__name__] = writer
    return writer


def compound(h, names=("real", "imag")):
    values = np.empty(h.shape, [(name, "<f8") for name in names])
    values[names[0]], values[names[1]] = h.real, h.imag
    return values


def write_matlab_73(path, fill):
    """As MATLAB does it: a header in a user block, reversed axes and compound complex values."""
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def matlab_matrix(group, name, values):
    dataset = group.create_dataset(name, data=compound(values.T), compression="gzip")
    dataset.attrs["MATLAB_class"] = np.bytes_("double")
    return dataset


def saved(folder, values, name="h.npy", **keys):
    with (folder / name).open("wb") as file:
        np.save(file, values)
    return {"path": name, **keys}


@form
def big_endian_npy(folder, h):
    return saved(folder, h.astype(">c16"))


@form
def fortran_order_npy(folder, h):
    return saved(folder, np.asfortranarray(h))


@form
def npy_with_a_misleading_name(folder, h):
    return saved(folder, h, "h.mat")


@form
def structured_npy(folder, h):
    return saved(folder, compound(h, ("re", "im")))


@form
def quadriga_axes(folder, h):
    return saved(folder, h.transpose(2, 3, 1, 0), axes=["RX", "TX", "Frequency", "Time"])


@form
def interleaved_ports(folder, h):
    order = np.arange(8).reshape(2, 4).T.ravel()
    pattern = {"antennas": 4, "polarizations": ["V", "H"], "order": "interleaved"}
    return saved(folder, h[:, :, order][..., order], tx=pattern, rx=pattern)


@form
def blocks_in_two_panels(folder, h):
    pattern = {"antennas": 4, "polarizations": ["V", "H"], "order": "blocks", "panels": 2}
    return saved(folder, h[..., [0, 1, 4, 5, 2, 3, 6, 7]], tx=pattern)


@form
def sionna_axes_with_the_batch_as_region(folder, h):
    values = h.reshape(3, 4, -1, 8, 8).transpose(0, 3, 4, 1, 2)[:, None, :, None]
    axes = ["region", "receiver", "rx", "transmitter", "tx", "time", "frequency"]
    return saved(folder, values, axes=axes, snapshots_per_region=None)


@form
def an_indexed_axis(folder, h):
    return saved(
        folder,
        np.stack([0 * h, h], 2),
        axes=["time", "frequency", "user", "rx", "tx"],
        index={"user": 1},
    )


@form
def a_complex_axis(folder, h):
    return saved(folder, np.stack([h.real, h.imag], -1), axes=[*AXES, "complex"])


@form
def a_band_and_a_stretch(folder, h):
    padded = np.pad(h, [(3, 2), (5, 1), (0, 0), (0, 0)], constant_values=np.nan)
    return saved(folder, padded, snapshots="3:14", subcarriers={"start": 5, "stop": 36})


@form
def two_bands_around_a_null_subcarrier(folder, h):
    return saved(folder, np.insert(h, 16, 0, axis=1), subcarriers=["0:15", "17:32"])


@form
def impulse_responses(folder, h):
    return saved(folder, np.fft.ifft(h, axis=1), axes=["time", "delay", "rx", "tx"])


@form
def a_pattern_of_files_that_cut_through_regions(folder, h):
    for number, part in zip((1, 2, 10), np.split(h, [3, 9]), strict=True):
        saved(folder, part, f"run{number}.npy")
    return {"path": "run*.npy"}


@form
def a_list_of_files_with_one_snapshot_each(folder, h):
    return {
        "path": [saved(folder, one, f"{99 - n}.npy")["path"] for n, one in enumerate(h)],
        "axes": AXES[1:],
    }


@form
def npz_with_two_parts(folder, h):
    np.savez_compressed(folder / "h.npz", **{"h-re": h.real, "h-im": h.imag})
    return {"path": "h.npz", "variable": {"real": "h-re", "imag": "h-im"}}


@form
def one_array_for_each_polarization_pair(folder, h):
    v, horizontal = slice(4), slice(4, 8)
    pairs = {
        "VV": (v, v),
        "VH": (horizontal, v),
        "HV": (v, horizontal),
        "HH": (horizontal, horizontal),
    }
    np.savez(
        folder / "h.npz", **{f"ch_{pair}": h[:, :, rx, tx] for pair, (rx, tx) in pairs.items()}
    )
    return {"path": "h.npz", "variable": {pair.lower(): f"ch_{pair}" for pair in pairs}}


@form
def matlab_5_struct(folder, h):
    scipy.io.savemat(
        folder / "h.mat", {"meas": {"H": h, "note": "text", "fc": 2.53e9}}, do_compression=True
    )
    return {"path": "h.mat", "variable": "meas.H"}


@form
def matlab_73_struct(folder, h):
    write_matlab_73(folder / "h.mat", lambda file: matlab_matrix(file.create_group("meas"), "H", h))
    return {"path": "h.mat", "variable": "meas.H"}


@form
def matlab_5_cells(folder, h):
    cells = np.empty((len(h), 1), object)
    cells[:, 0] = list(h)
    scipy.io.savemat(folder / "h.mat", {"csi": cells})
    return {"path": "h.mat"}


@form
def matlab_5_struct_array(folder, h):
    packets = np.empty((1, len(h)), [("csi", object), ("rssi", object)])
    for packet, one in zip(packets[0], h, strict=True):
        packet["csi"], packet["rssi"] = one, 3
    scipy.io.savemat(folder / "h.mat", {"trace": packets})
    return {"path": "h.mat", "variable": "trace.csi"}


@form
def matlab_73_cells(folder, h):
    def fill(file):
        references = [
            matlab_matrix(file.require_group("#refs#"), str(n), one).ref for n, one in enumerate(h)
        ]
        file.create_dataset("csi", data=[references], dtype=h5py.ref_dtype)

    write_matlab_73(folder / "h.mat", fill)
    return {"path": "h.mat"}


@form
def the_layout_of_the_ilmenau_sounder(folder, h):
    with h5py.File(folder / "h.h5", "w") as file:
        file.create_dataset("FrequencyResponses/Data", data=compound(h.T), chunks=(8, 8, 32, 1))
        file["FrequencyResponses/MetaData/Frequency"] = np.arange(32.0)
    return {"path": "h.h5", "variable": "FrequencyResponses/Data", "axes": AXES[::-1]}


@form
def hdf5_behind_a_soft_link(folder, h):
    with h5py.File(folder / "h.h5", "w") as file:
        file["runs/run-1/H"], file["latest"] = h, h5py.SoftLink("/runs/run-1")
    return {"path": "h.h5", "variable": "/latest/H"}


@form
def netcdf_4(folder, h):
    data = xr.Dataset({"H": (AXES, h)}, coords={"time": np.arange(len(h))})
    data.to_netcdf(folder / "h.nc", engine="h5netcdf", invalid_netcdf=True)
    return {"path": "h.nc"}


@form
def scaled_netcdf_3(folder, h):
    data = xr.Dataset({"H": (["part", *AXES], [h.real, h.imag])})
    data.to_netcdf(folder / "h.nc", engine="scipy", encoding={"H": {"scale_factor": 0.25}})
    return {"path": "h.nc", "axes": ["complex", *AXES]}


def channel_of(keys):
    return {
        "kind": "recording",
        "axes": AXES,
        "tx": PORTS,
        "rx": PORTS,
        "snapshots_per_region": 4,
        **keys,
    }
