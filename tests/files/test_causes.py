"""A file that is not read is called what it is."""

import io
import re
import shlex
import struct
import subprocess
import tarfile
import zipfile
from pathlib import Path

import h5py
import hdf5plugin
import numpy as np
import pytest
import scipy.io

from tests.files.forms import channel_of
from tests.helpers import COMMAND, route_samples, write_scenario

SAMPLES = route_samples()


def checked(dpmimo, path, **keys):
    scenario = write_scenario("s.yaml", {"channel": channel_of({"path": path, **keys})})
    message = dpmimo("check", scenario, status=2).stderr
    assert "damaged" not in message
    return message


def test_zstd_is_read_in_a_process_that_has_not_loaded_the_filter(tmp_path):
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file.create_dataset("H", data=SAMPLES, **hdf5plugin.Zstd())
    write_scenario(tmp_path / "s.yaml", {"channel": channel_of({"path": "h.h5"})})
    subprocess.run([*COMMAND, "export", "s.yaml", "h.npy"], cwd=tmp_path, check=True)
    np.testing.assert_array_equal(np.load(tmp_path / "h.npy"), SAMPLES)


def test_check_names_an_unknown_filter_and_takes_no_other_array(dpmimo):
    with h5py.File("h.h5", "w") as file:
        options = {"chunks": SAMPLES.shape, "compression": 300, "allow_unknown_filter": True}
        dataset = file.create_dataset("H", SAMPLES.shape, complex, **options)
        dataset.id.write_direct_chunk((0, 0, 0, 0), b"packed")
    assert re.search("filter 300.*h5repack", checked(dpmimo, "h.h5"))
    with h5py.File("h.h5", "a") as file:
        file["noise"] = SAMPLES
    assert "several arrays" in checked(dpmimo, "h.h5")


def test_a_type_from_a_newer_hdf5_asks_for_a_newer_h5py(dpmimo):
    with h5py.File("h.h5", "w") as file:
        file["H"], file["time"] = SAMPLES.real, np.arange(12)
    # The start of the type message of a double, given a version that no HDF5 has yet.
    double, content = bytes.fromhex("11203f0008000000"), Path("h.h5").read_bytes()
    assert content.count(double) == 1
    Path("h.h5").write_bytes(content.replace(double, b"\xf1" + double[1:]))
    assert "pip install --upgrade h5py" in checked(dpmimo, "h.h5")
    assert "time  (12,)" in dpmimo("inspect", "h.h5", "--variable", "time").stdout


@pytest.mark.skipif(not hasattr(h5py.h5t, "COMPLEX_IEEE_F64LE"), reason="needs HDF5 2.0")
def test_hdf5s_own_complex_type_is_read(dpmimo):
    with h5py.File("h.h5", "w") as file:
        kind, space = h5py.h5t.COMPLEX_IEEE_F64LE, h5py.h5s.create_simple(SAMPLES.shape)
        h5py.h5d.create(file.id, b"H", kind, space).write(space, space, SAMPLES.copy(), kind)
    dpmimo("export", write_scenario("s.yaml", {"channel": channel_of({"path": "h.h5"})}), "h.npy")
    np.testing.assert_array_equal(np.load("h.npy"), SAMPLES)


@pytest.mark.parametrize("source", ["gone", "link/H"])
def test_a_virtual_dataset_without_its_source_is_not_read_as_zeros(dpmimo, source):
    with h5py.File("other.h5", "w") as file:
        file["H"] = SAMPLES
    with h5py.File("h.h5", "w") as file:
        file["link"] = h5py.ExternalLink("other.h5", "/")
        layout = h5py.VirtualLayout(SAMPLES.shape, complex)
        layout[:] = h5py.VirtualSource(".", source, SAMPLES.shape)
        file.create_virtual_dataset("H", layout)
    assert "holds no such data" in checked(dpmimo, "h.h5", variable="H")


def test_a_lone_netcdf_3_record_variable_needs_no_padding(dpmimo):
    with scipy.io.netcdf_file("h.nc", "w") as file:
        file.createDimension("time", None)
        file.createDimension("rx", 3)
        file.createVariable("H", "i2", ["time", "rx"])[:] = np.ones((3, 3))
    # Unlike SciPy, netCDF's own library rounds the size in the header up to four bytes.
    stated, content = struct.pack(">ii", 3, 6), Path("h.nc").read_bytes()
    assert content.count(stated) == 1
    Path("h.nc").write_bytes(content.replace(stated, struct.pack(">ii", 3, 8)))
    assert "H  (3, 3)  int16" in dpmimo("inspect", "h.nc").stdout


def test_a_failure_of_unknown_cause_is_not_called_damage(dpmimo, monkeypatch):
    def fail(file):
        raise NotImplementedError("a class from a later MATLAB")

    scipy.io.savemat("h.mat", {"H": SAMPLES})
    monkeypatch.setattr(scipy.io, "loadmat", fail)
    assert "a class from a later MATLAB" in checked(dpmimo, "h.mat")


def zipped(*names):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, b"\x80\x02")
    return content.getvalue()


SIGMF_META = b'{"global": {"core:datatype": "cf32_le"}}'


def sigmf_archive():
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w") as archive:
        member = tarfile.TarInfo("h/h.sigmf-meta")
        member.size = len(SIGMF_META)
        archive.addfile(member, io.BytesIO(SIGMF_META))
    return content.getvalue()


INTEL = struct.pack(">HB8xBB", 393, 0xBB, 3, 2).ljust(395, b"\1")
ATHEROS = struct.pack("<H8xH6xBBB4xH", 25 + 560, 560, 56, 2, 2, 0).ljust(587, b"\1")
FOREIGN = {
    "h.pt": (zipped("h/data.pkl", "h/data/0"), "PyTorch", "torch.load"),
    "old.pth": (b"\x80\x02\x8a\nl\xfc\x9cF\xf9 j\xa8P\x19.", "PyTorch", "torch.load"),
    "h.sigmf-meta": (SIGMF_META, "SigMF", "sigmf.fromfile"),
    "h.sigmf-data": (b"\x80\x02" * 99, "SigMF", "sigmf.fromfile"),
    "h.sigmf": (sigmf_archive(), "SigMF", "sigmf.fromfile"),
    "my log.dat": (INTEL * 3, "Intel 5300", "csiread.Intel(f, 3, 2)"),
    "log": (ATHEROS * 3, "Atheros", "csiread.Atheros(f, 2, 2, tones=56)"),
    "h.pcap": (b"\xd4\xc3\xb2\xa1" + bytes(99), "Nexmon", "csiread.Nexmon"),
    "h.csv": (b"type,role\nCSI_DATA,AP,[1 2]\n", "ESP32", "csiread.ESP32"),
    "h.csi": (struct.pack("<II", 99, 0x20150315) + bytes(99), "PicoScenes", "csiread.Picoscenes"),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_other_tools_files_are_named_with_the_line_that_converts_them(dpmimo, name):
    content, what, call = FOREIGN[name]
    Path(name).write_bytes(content)
    message = checked(dpmimo, name)
    python, _, code, file = shlex.split(message.splitlines()[-1])
    assert what in message and call in code
    assert (python, Path(file).name) == ("python", name)
    compile(code, name, "exec")
