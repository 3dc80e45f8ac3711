"""Files that are recognised but not read, each with the way to a file that is."""

import re
import struct
from pathlib import Path

from dpmimo_sim._domain.formatting import for_the_shell

_PYTORCH_PICKLE = b"\x8a\x0al\xfc\x9cF\xf9 j\xa8P\x19"
_PCAP = (b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\x4d\x3c\xb2\xa1", b"\xa1\xb2\x3c\x4d")
_BY_START = {
    b"\x1f\x8b": "compressed with gzip; unpack it",
    b"CDF\x05": "netCDF in the CDF-5 format; convert it with `nccopy -k nc4`",
    b"# Created by Octave": "Octave's text format; save it with `save -v7`",
    b"version https://git-lfs": "a Git LFS pointer; fetch the data with `git lfs pull`",
}


def foreign_file(path: Path, head: bytes) -> str | None:
    """What a file that starts with these bytes is and what to do with it, if that is known."""
    if path.suffix.lower().startswith(".sigmf") or b'"core:datatype"' in head:
        return (
            "a SigMF recording, which holds samples without channel axes. If they are received "
            "signals, estimate the channel from them first. If they are channel estimates, fill "
            "in their shape here:"
        ) + _line(path, "sigmf", "sigmf.fromfile(f).read_samples().reshape(-1, N_BINS, N_RX, N_TX)")
    if wifi := _wifi_reader(head):
        source, reader, values, remark = wifi
        return (
            f"raw Wi-Fi CSI from {source}. With `pip install csiread`, this converts it{remark}:"
        ) + _line(path, "csiread", values, f"c = csiread.{reader}; c.read(); ")
    if _PYTORCH_PICKLE in head[:32]:
        return pytorch_file(path)
    if re.match(b"\x80[\x02-\x05]", head):
        return "a Python pickle, which is never loaded; save the array with numpy.save"
    return next((text for start, text in _BY_START.items() if head.startswith(start)), None)


def pytorch_file(path: Path) -> str:
    """The same for what `torch.save` writes."""
    return (
        "a PyTorch file, which is a pickle and so never loaded. This converts a tensor; for a "
        "dictionary, put ['KEY'] before .numpy:"
    ) + _line(path, "torch", "torch.load(f, 'cpu', weights_only=True).numpy(force=True)")


def _line(path: Path, module: str, values: str, before: str = "") -> str:
    """A command that saves `values` beside the file, with .npy added to its name."""
    code = f"import sys, numpy, {module}; f = sys.argv[1]; {before}numpy.save(f + '.npy', {values})"
    return f'\n  python -c "{code}" {for_the_shell(path)}'


def _wifi_reader(head: bytes) -> tuple[str, str, str, str] | None:
    """The tool, csiread's reader for it, the array, and what to know about that."""
    with_ports = " to axes [time, frequency, rx, tx]"
    one_link = " to axes [time, frequency]"
    if n_tx := _intel_tx_antennas(head):
        return "an Intel 5300", f"Intel(f, 3, {n_tx})", "c.get_scaled_csi()", with_ports
    if sizes := _atheros_sizes(head):
        reader = "Atheros(f, {1}, {2}, tones={0})".format(*sizes)
        return "the Atheros CSI Tool", reader, "c.csi", with_ports
    if head.startswith(_PCAP):
        remark = f"{one_link}, once you set the chip and the MHz; each core and stream is a packet"
        source = "Nexmon, or another packet capture"
        return source, "Nexmon(f, chip='43455c0', bw=80)", "c.csi", remark
    if re.search(b"^CSI_DATA,", head, re.MULTILINE):
        return "an ESP32", "ESP32(f, csi_only=True)", "c.csi", one_link
    if head[4:8] == struct.pack("<I", 0x20150315):
        reader = "Picoscenes(f, {'CSI': (N_BINS, N_RX, N_TX)})"
        return "PicoScenes", reader, "c.raw['CSI']['CSI']", ", once you fill in the sizes"
    return None


def _intel_tx_antennas(head: bytes) -> int:
    """The most in any record, or 0 for another file. A record starts with a length and a code."""
    most = start = 0
    while start + 23 <= len(head) and head[start + 2] in (0xBB, 0xC1):
        length, code, n_rx, n_tx = struct.unpack_from(">HB8xBB", head, start)
        # 20 bytes of header, and 30 subcarriers of 3 bits and 16 for each sub-link.
        if code == 0xBB and length == 21 + (30 * (3 + 16 * n_rx * n_tx) + 7) // 8:
            most = max(most, n_tx)
        start += 2 + length
    return most


def _atheros_sizes(head: bytes) -> tuple[int, int, int] | None:
    """The subcarriers, RX and TX antennas of the first record that holds CSI."""
    start = 0
    while start + 27 <= len(head):
        length, csi, tones, n_rx, n_tx, payload = struct.unpack_from("<H8xH6xBBB4xH", head, start)
        if length != 25 + csi + payload:
            return None
        if csi:
            return (tones, n_rx, n_tx) if tones in (56, 114) else None
        start += 2 + length
    return None
