"""One recording, saved in every form that users have. Each writer returns its `channel:` keys."""

import itertools

import h5py
import hdf5plugin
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


@form
def netcdf_3_with_attributes_named_like_scipys_own(folder, h):
    # SciPy cannot write these names either, so others of the same length are replaced.
    names = {"MODE": "mode", "VARIABLES": "variables", "DATA": "data", "FP": "fp"}
    labels = dict.fromkeys(names, "MIMO")
    data = xr.Dataset({"H": (["part", *AXES], [h.real, h.imag], labels)}, attrs=labels)
    content = bytes(data.to_netcdf(engine="scipy"))
    header, rest = content[:600], content[600:]
    for stand_in, name in names.items():
        assert header.count(stand_in.encode()) == 2
        header = header.replace(stand_in.encode(), name.encode())
    (folder / "h.nc").write_bytes(header + rest)
    return {"path": "h.nc", "axes": ["complex", *AXES]}


@form
def hdf5_with_latin_1_names(folder, h):
    with h5py.File(folder / "h.h5", "w") as file:
        file["Temperatur °C".encode("latin-1")] = [21.0]
        file.create_group("Straße".encode("latin-1"))["H"] = h
    return {"path": "h.h5", "variable": "Straße/H"}


@form
def hdf5_compressed_with_blosc(folder, h):
    with h5py.File(folder / "h.h5", "w") as file:
        file.create_dataset("H", data=h, chunks=(5, 9, 3, 2), **hdf5plugin.Blosc())
    return {"path": "h.h5"}


@form
def hdf5_with_an_optional_filter_that_the_writer_lacked(folder, h):
    with h5py.File(folder / "h.h5", "w") as file:
        file.create_dataset("H", data=h, compression=300, allow_unknown_filter=True)
    return {"path": "h.h5"}


@form
def a_virtual_dataset_with_its_sources_in_the_same_file(folder, h):
    layout = h5py.VirtualLayout(h.shape, h.dtype)
    with h5py.File(folder / "h.h5", "w") as file:
        for start, file_name in ((0, "."), (6, "h.h5")):
            part = h[start : start + 6]
            file.create_dataset(f"bursts/{start}", data=part, compression="gzip")
            layout[start : start + 6] = h5py.VirtualSource(file_name, f"bursts/{start}", part.shape)
        file.create_virtual_dataset("H", layout)
    return {"path": "h.h5", "variable": "H"}


def cells(items):
    row = np.empty((1, len(items)), object)
    for number, item in enumerate(items):
        row[0, number] = item
    return row


def save_matlab(path, variables, version):
    """Dicts become structs, and arrays of objects become cells."""

    def store(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, item in value.items():
                store(node, field, item)
        elif (value := np.atleast_2d(value)).dtype == object:
            shelf = group.file.require_group("#refs#")
            references = [store(shelf, str(next(numbers)), item).ref for item in value.flat]
            data = np.reshape(references, value.shape).T
            node, kind = group.create_dataset(name, data=data, dtype=h5py.ref_dtype), "cell"
        elif value.size == 0:
            node, kind = group.create_dataset(name, data=np.uint64(value.shape)), "double"
            node.attrs["MATLAB_empty"] = np.uint8(1)
        elif np.iscomplexobj(value):
            return matlab_matrix(group, name, value)
        else:
            node, kind = group.create_dataset(name, data=value.T.astype(float)), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    numbers = itertools.count()
    if version == 5:
        scipy.io.savemat(path, variables)
    else:
        write_matlab_73(path, lambda file: [store(file, *pair) for pair in variables.items()])


def csi_trace(folder, h, version):
    packets = [{"Nrx": 8, "perm": [1, 2, 3], "csi": one.T} for one in h]
    save_matlab(folder / "h.mat", {"csi_trace": cells(packets)}, version)
    return {"path": "h.mat", "axes": ["time", "tx", "rx", "frequency"]}


def deepmimo_dataset(folder, h, version):
    """Two base stations, of which the first has fewer antennas."""
    stations = [
        {
            "loc": [0, 0, 6],
            "user": cells(
                [
                    {"channel": one.transpose(1, 2, 0), "loc": [3 * n, 4 * n, 2]}
                    for n, one in enumerate(part)
                ]
            ),
        }
        for part in (h[..., :2], h)
    ]
    save_matlab(folder / "h.mat", {"DeepMIMO_dataset": cells(stations)}, version)
    variable = "DeepMIMO_dataset{2}.user{:}.channel"
    return {"path": "h.mat", "variable": variable, "axes": ["time", "rx", "tx", "frequency"]}


@form
def matlab_5_cells_of_structs(folder, h):
    return csi_trace(folder, h, 5) | {"variable": "csi_trace{:}.csi"}


@form
def matlab_73_cells_of_structs(folder, h):
    return csi_trace(folder, h, 7.3) | {"variable": "csi_trace.csi"}


@form
def matlab_5_from_deepmimo(folder, h):
    return deepmimo_dataset(folder, h, 5)


@form
def matlab_73_from_deepmimo(folder, h):
    return deepmimo_dataset(folder, h, 7.3)


@form
def a_file_for_each_group_of_ports(folder, h):
    for tx, start, rx in itertools.product((0, 4), (0, 6), (0, 2, 4, 6)):
        part = h[start : start + 6, :, rx : rx + 2, tx : tx + 4]
        saved(folder, part, f"tx{tx}_t{start}_rx{rx}.npy")
    return {"path": "tx*.npy", "file_axes": ["tx", "time", "rx"]}


def write_touchstone(path, s, first_ghz=2.0):
    """Version 1 lists a matrix row by row, but a two-port's column by column."""
    lines = ["! simulated", "# GHz S RI R 50"]
    for number, matrix in enumerate(s):
        rows = [matrix.T.ravel()] if len(matrix) == 2 else matrix.reshape(-1, 4)
        text = (" ".join(f"{v.real:.17g} {v.imag:.17g}" for v in row) for row in rows)
        lines.append(f"{first_ghz + number / 1000} " + "\n".join(text))
    path.write_text("\n".join(lines) + "\n")


@form
def touchstone_files_with_one_snapshot_each(folder, h):
    s = np.full((*h.shape[:2], 16, 16), 0.5 + 0j)
    s[:, :, 8:, :8] = h[..., ::-1]
    for number, sweep in enumerate(s):
        write_touchstone(folder / f"x{(number - 4) / 4}.s16p", sweep)
    ports = {"tx": list(range(8, 0, -1)), "rx": list(range(9, 17))}
    return {"path": "x*.s16p", "axes": None, "analyser_ports": ports}


def channel_of(keys):
    return {
        "kind": "recording",
        "axes": AXES,
        "tx": PORTS,
        "rx": PORTS,
        "snapshots_per_region": 4,
        **keys,
    }
