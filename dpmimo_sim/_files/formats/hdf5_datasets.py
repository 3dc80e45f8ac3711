"""One HDF5 dataset as an array: its filters, its chunks and reading it."""

from functools import partial
from itertools import pairwise
from typing import Any

import attrs
import h5py
import numpy as np

from dpmimo_sim._files.stored_array import Array, Entry, Index, Unusable, as_slice, gather, numeric

OUTSIDE = Unusable(
    "its data lie in another file, and such links are never followed; name that file"
)
# A dataset without chunks is still read from the disk in blocks.
_BLOCK_BYTES = 4096


def text_of(value: Any) -> str:
    """A name or an attribute. HDF5 keeps any bytes, and older programs gave it Latin-1."""
    if not isinstance(value, bytes):
        return str(value)
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")


def unopened(error: Exception) -> Unusable:
    """For something in a file that HDF5 or h5py could not open."""
    cause = " ".join(map(str, error.args))
    if "version" not in cause and "datatype class" not in cause:
        return Unusable(f"HDF5 cannot open it ({cause})", may_be_channel=True)
    return Unusable(
        f"it seems written in a newer form than HDF5 {h5py.version.hdf5_version} knows ({cause}); "
        "run `pip install --upgrade h5py`. HDF5 2.0's complex type needs h5py 3.16",
        may_be_channel=True,
    )


def stored_array(dataset: h5py.Dataset, source_chunks: tuple[int, ...] | None = None) -> Entry:
    """The values as they are stored. A virtual dataset has the chunks of its sources."""
    if dataset.shape is None or dataset.dtype.hasobject:
        return Unusable("it is not an array of numbers")
    shape, dtype, own_chunks = dataset.shape, dataset.dtype, dataset.chunks
    chunks = own_chunks or source_chunks or _disk_block(shape, dtype.itemsize)
    entry = numeric(shape, dtype, partial(_read, dataset, chunks))
    if not isinstance(entry, Array):
        return entry
    if own_chunks and (name := _missing_filter(dataset)):
        return Unusable(
            f"it is compressed with the HDF5 filter {name}, which is not installed; name the "
            "filter's folder in HDF5_PLUGIN_PATH, or convert the file where it was written: "
            "`h5repack -f GZIP=1 old.h5 new.h5`",
            may_be_channel=sum(length > 1 for length in entry.shape) > 1,
        )
    return attrs.evolve(entry, chunks=tuple(map(min, chunks, shape)))


def _disk_block(shape: tuple[int, ...], itemsize: int) -> tuple[int, ...]:
    block, values = [], _BLOCK_BYTES // itemsize
    for length in reversed(shape):
        block.append(max(1, min(length, values)))
        values //= max(1, length)
    return tuple(reversed(block))


def _missing_filter(dataset: h5py.Dataset) -> str | None:
    pipeline = dataset.id.get_create_plist()
    for place in range(pipeline.get_nfilters()):
        number, _, _, name = pipeline.get_filter(place)
        if not h5py.h5z.filter_avail(number):
            # Importing it registers zstd, Blosc, LZ4, bzip2 and others.
            import hdf5plugin  # noqa: F401
        if not h5py.h5z.filter_avail(number):
            # A writer that lacked an optional filter has marked it as skipped in each chunk.
            stored = map(dataset.id.get_chunk_info, range(dataset.id.get_num_chunks()))
            if any(not chunk.filter_mask >> place & 1 for chunk in stored):
                return f"{number} ({text_of(name)})" if name else str(number)
    return None


def _read(dataset: h5py.Dataset, chunks: tuple[int, ...], index: Index) -> Any:
    slices = [as_slice(positions) for positions in index]
    listed = [axis for axis, part in enumerate(slices) if part is None]
    if not listed:
        return dataset[tuple(slices)]
    # h5py takes a list along one axis only, and slowly. So the positions between are read too,
    # unless that would take in a chunk of which nothing is wanted.
    for axis in listed:
        length, positions = chunks[axis], index[axis]
        for gap, (before, after) in enumerate(pairwise(positions), 1):
            if after // length - before // length > 1:
                halves = (positions[:gap], positions[gap:])
                parts = [(*index[:axis], half, *index[axis + 1 :]) for half in halves]
                return np.concatenate([_read(dataset, chunks, part) for part in parts], axis)
    box = dataset[tuple(s or slice(p[0], p[-1] + 1) for s, p in zip(slices, index, strict=True))]
    within = (
        [position - p[0] for position in p] if s is None else range(len(p))
        for s, p in zip(slices, index, strict=True)
    )
    return gather(box, tuple(within))
