"""A channel from files."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain import limits
from dpmimo_sim._domain.components import ChannelGenerator
from dpmimo_sim._domain.errors import InputError, under_key
from dpmimo_sim._domain.options import Count, Decibels, Hertz, InMemory, Option, Span
from dpmimo_sim._domain.ports import Ports
from dpmimo_sim._domain.route import PortSelection, Region, Route
from dpmimo_sim._files.array import Array, ChannelFile, Paths
from dpmimo_sim._files.file_set import FileSet, expand_patterns
from dpmimo_sim._files.formats import reading
from dpmimo_sim._files.layout import Layout
from dpmimo_sim._files.positions import distances_along, read_positions
from dpmimo_sim._files.timeline import Timeline, select
from dpmimo_sim._files.variables import Variable, find_values, join_pairs
from dpmimo_sim._maths.arrays import Complex
from dpmimo_sim._maths.delay_domain import denoise

_PATH_FILE_AXES = ("time", "frequency", "rx", "tx")


@attrs.frozen(kw_only=True)
class Recording(ChannelGenerator):
    """Channel samples from NumPy, MATLAB, HDF5 or netCDF files, with declared axes and ports."""

    kind: ClassVar[str] = "recording"

    path: Annotated[
        Path | tuple[Path, ...] | InMemory, Option("a file, or a list or pattern of files to join")
    ]
    variable: Annotated[
        Variable,
        Option(
            "the array, if there are several; or its two parts; or one for each polarization pair"
        ),
    ] = None
    axes: Annotated[
        tuple[str, ...] | None,
        Option(
            "as the writing program shows them: time, frequency or delay, rx, tx, region, complex, "
            "or any other name for an axis to index or drop"
        ),
    ] = None
    tx: Annotated[Ports, Option("the file's TX ports, in order")]
    rx: Annotated[Ports, Option("the file's RX ports, in order")]
    snapshots_per_region: Annotated[
        Count | None, Option("a region is this many snapshots of every subcarrier; by default all")
    ] = None
    index: Annotated[
        dict[str, int] | None, Option("the entry to take of each further axis, from 0", minimum=0)
    ] = None
    snapshots: Annotated[Span | None, Option("the stretch of time to use")] = None
    subcarriers: Annotated[
        Span | tuple[Span, ...] | None, Option("the band to use, or several")
    ] = None
    positions: Annotated[
        str | tuple[float, ...] | None,
        Option("a variable with distances or coordinates, or a list of distances", unit="m"),
    ] = None
    n_subcarriers: Annotated[
        Count | None,
        Option(
            "for a delay axis, the size of the FFT; for a path file, the frequencies to compute",
            maximum=limits.REGION_SAMPLES,
        ),
    ] = None
    subcarrier_spacing_hz: Annotated[Hertz | None, Option("for a path file")] = None
    denoise_db: Annotated[
        Decibels | None, Option("zero the delay taps less than this far above the noise floor")
    ] = None

    def open(self, rng: np.random.Generator) -> Route:
        paths = []
        if not isinstance(self.path, InMemory):
            with under_key("path"):
                paths = expand_patterns([self.path] if isinstance(self.path, Path) else self.path)
        files = FileSet([self.path] if isinstance(self.path, InMemory) else paths, self._layout)
        with ExitStack() as on_failure:
            on_failure.callback(files.close)
            route = self._route(files, tuple(paths))
            on_failure.pop_all()
        return route

    def _route(self, files: FileSet[Layout], paths: tuple[Path, ...]) -> Route:
        first = files[0][1]
        lengths, positions = [], []
        for number in range(len(files)):
            file, layout = files[number]
            if layout.n_bins != first.n_bins or (
                first.has_regions and layout.n_time != first.n_time
            ):
                raise InputError(
                    f"{file.path.name} has {layout.describe()}, and the first file has "
                    f"{first.describe()}; joined files may differ in length only",
                    ("path",),
                )
            lengths.append(layout.n_entries if first.has_regions else layout.n_time)
            if isinstance(self.positions, str):
                with under_key("positions"):
                    positions.append(read_positions(file, self.positions))
        entry_snapshots = first.n_time if first.has_regions else None
        timeline = Timeline(lengths, entry_snapshots, self.snapshots, self.snapshots_per_region)
        band = self._band(first)
        through_delay = first.is_delay or self.denoise_db is not None

        def read(index: int, rng: np.random.Generator, ports: PortSelection) -> Region:
            pieces = []
            for number, entry, time in timeline.pieces(index):
                file, layout = files[number]
                bins = range(layout.n_bins) if through_delay else band
                with reading(file.path):
                    pieces.append(layout.read(entry, time, bins, ports.rx, ports.tx))
            samples = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
            return Region(
                self._response(samples, first.is_delay)[:, band] if through_delay else samples
            )

        distance_m = None
        if self.positions is not None:
            with under_key("positions"):
                if len({part.shape[1] for part in positions}) > 1:
                    raise InputError("the files hold positions with different coordinates")
                given = (
                    np.concatenate(positions) if positions else np.array(self.positions)[:, None]
                )
                distance_m = timeline.region_distances(distances_along(given))
        return Route(
            tx=self.tx,
            rx=self.rx,
            n_regions=timeline.n_regions,
            n_snapshots=timeline.n_snapshots,
            n_subcarriers=len(band),
            read=read,
            distance_m=distance_m,
            simulated=False,
            files=paths,
            warnings=_left_over_warning(timeline, first.has_regions),
            close=files.close,
        )

    def _layout(self, file: ChannelFile) -> Layout:
        axes = tuple(axis.strip().lower() for axis in self.axes or ())
        with under_key("variable"):
            if isinstance(self.variable, dict):
                values: Array | Paths = join_pairs(file, self.variable, axes, self.tx, self.rx)
            else:
                values = find_values(file, self.variable, len(axes))
        if isinstance(values, Paths):
            values, axes = self._from_paths(values, axes), _PATH_FILE_AXES
        elif self.subcarrier_spacing_hz is not None:
            raise InputError(
                "only a path file takes this; leave it out", ("subcarrier_spacing_hz",)
            )
        elif self.n_subcarriers is not None and "delay" not in axes:
            raise InputError(
                "this needs a delay axis or a path file; `subcarriers` picks a band",
                ("n_subcarriers",),
            )
        layout = Layout(values, axes, self.index or {})
        for end, ports, length in (("rx", self.rx, layout.n_rx), ("tx", self.tx, layout.n_tx)):
            if len(ports) != length:
                raise InputError(
                    f"{len(ports)} ports are declared, but {file.path.name} has {length} "
                    f"({layout.describe()}); list every port of the file, or correct `axes`",
                    (end,),
                )
        return layout

    def _from_paths(self, paths: Paths, axes: tuple[str, ...]) -> Array:
        if axes not in ((), _PATH_FILE_AXES):
            raise InputError("a path file has its own axes; leave `axes` out", ("axes",))
        if self.n_subcarriers is None or self.subcarrier_spacing_hz is None:
            raise InputError(
                "the file holds paths; add `n_subcarriers` and `subcarrier_spacing_hz` to say at "
                "which frequencies to sum them"
            )
        return paths.response(np.arange(self.n_subcarriers) * self.subcarrier_spacing_hz)

    def _band(self, layout: Layout) -> Sequence[int]:
        count = self.n_subcarriers or layout.n_bins
        if count < layout.n_bins:
            raise InputError(
                f"an FFT of {count} would cut the {layout.n_bins} taps short; "
                "give at least that many",
                ("n_subcarriers",),
            )
        if self.denoise_db is not None and layout.n_bins < 4:
            raise InputError("denoising needs a delay or frequency axis", ("denoise_db",))
        with under_key("subcarriers"):
            if not isinstance(self.subcarriers, tuple):
                return select(self.subcarriers, count)
            band = [number for span in self.subcarriers for number in select(span, count)]
            if not band or len(set(band)) < len(band):
                raise InputError("give at least one band, and no subcarrier twice")
            return sorted(band)

    def _response(self, samples: Complex, is_delay: bool) -> Complex:
        taps = samples.astype(np.complex128)
        # NaN and infinity pass through, for the engine to leave the region out.
        with np.errstate(invalid="ignore", over="ignore"):
            if not is_delay:
                taps = np.fft.ifft(taps, axis=1)
            if self.denoise_db is not None:
                taps = denoise(taps, self.denoise_db)
            return np.fft.fft(taps, n=self.n_subcarriers, axis=1)


def _left_over_warning(timeline: Timeline, has_regions: bool) -> tuple[str, ...]:
    if not timeline.left_over:
        return ()
    where = " of each entry of the region axis" if has_regions else ""
    return (
        f"the last {timeline.left_over} snapshots{where} make an incomplete region of "
        f"{timeline.n_snapshots}, and are left out",
    )
