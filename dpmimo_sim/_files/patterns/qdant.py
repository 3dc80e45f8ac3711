"""QuaDRiGa's array antenna exchange format, .qdant."""

from xml.etree import ElementTree

import numpy as np

from dpmimo_sim._domain import limits
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.patterns.content import PatternFile, field_grid, nearest
from dpmimo_sim._files.patterns.text import numbers_in, parse_count
from dpmimo_sim._maths.arrays import Complex, Real
from dpmimo_sim._maths.propagation.patterns import FieldGrid, Pattern
from dpmimo_sim._maths.propagation.rays import LIGHT_M_S

_FIRST_NAMES = {
    "center_freq": "CenterFrequency",
    "n_elements": "NoElements",
    "element_pos": "ElementPosition",
    "elevation_grid": "ElevationGrid",
    "azimuth_grid": "AzimuthGrid",
    "port_weights_abs": "CouplingAbs",
    "port_weights_phase": "CouplingPhase",
    "e_theta_mag": "EthetaMag",
    "e_theta_phase": "EthetaPhase",
    "e_phi_mag": "EphiMag",
    "e_phi_phase": "EphiPhase",
}
"""Later versions of quadriga-lib write other tags for the same things."""


class _Arrayant:
    """One `arrayant`: the text of each tag, by its name and its element."""

    def __init__(self, node: ElementTree.Element) -> None:
        self.texts = {
            (_FIRST_NAMES.get(_name(child), _name(child)), child.get("el", "1")): child.text or ""
            for child in node
        }
        self.frequency_hz = float(self.numbers("CenterFrequency", 1, LIGHT_M_S)[0])

    def numbers(
        self, tag: str, count: int | None, default: float | None = None, el: int = 1
    ) -> Real:
        if (text := self.texts.get((tag, str(el)))) is not None:
            return numbers_in(text, tag, count, decibels=tag.endswith("Mag"))
        if default is None:
            raise InputError(f"{tag} is missing")
        return np.full(count or 1, default)

    def grid(self, element: int, warnings: list[str]) -> FieldGrid:
        phi, theta = np.meshgrid(
            self.numbers("AzimuthGrid", None), 90 - self.numbers("ElevationGrid", None)
        )
        if not phi.size:
            raise InputError("AzimuthGrid or ElevationGrid is empty")
        fields = [
            10 ** (self.numbers(f"{part}Mag", phi.size, -np.inf, element) / 20)
            * np.exp(1j * np.radians(self.numbers(f"{part}Phase", phi.size, 0.0, element)))
            for part in ("Etheta", "Ephi")
        ]
        return field_grid(theta.ravel(), phi.ravel(), np.array(fields), warnings)

    def feeds(self, elements: int) -> Complex:
        """[port, element]."""
        if ("CouplingAbs", "1") not in self.texts:
            return np.eye(elements, dtype=complex)
        sizes = self.numbers("CouplingAbs", None)
        if len(sizes) % elements or not len(sizes):
            raise InputError(f"CouplingAbs needs {elements} numbers for each port")
        phases = np.radians(self.numbers("CouplingPhase", len(sizes), 0.0))
        return np.reshape(sizes * np.exp(1j * phases), (-1, elements))


def _name(node: ElementTree.Element) -> str:
    return node.tag.rpartition("}")[2]


def read_qdant(text: str, carrier_hz: float) -> PatternFile:
    """Elements with gains in dB and positions, and the weights that join them into ports."""
    if "<!DOCTYPE" in text:
        raise InputError("it has a DOCTYPE, which a QDANT file does not")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"it is not whole XML ({error}); export or copy it again") from error
    arrays = [_Arrayant(node) for node in root if _name(node) == "arrayant"]
    if not arrays:
        raise InputError("it holds no arrayant")
    frequencies = [array.frequency_hz for array in arrays]
    array = arrays[nearest(frequencies, carrier_hz)]
    if (alike := frequencies.count(array.frequency_hz)) > 1:
        raise InputError(f"it holds {alike} arrays for one frequency; save the one you mean alone")
    count = parse_count(array.numbers("NoElements", 1, 1)[0], "NoElements")
    if count > limits.PORTS:
        raise InputError(f"it has {count} elements; the limit is {limits.PORTS}")
    positions = array.numbers("ElementPosition", 3 * count, 0.0).reshape(count, 3)
    positions = positions * array.frequency_hz / LIGHT_M_S
    warnings: list[str] = []
    grids = [array.grid(element + 1, warnings) for element in range(count)]
    ports = []
    for feed in array.feeds(count):
        fed = np.flatnonzero(feed)
        ports.append(Pattern(tuple(grids[e] for e in fed), feed[fed], positions[fed], np.eye(3)))
    # A wavelength of one metre is how QuaDRiGa says that a model holds at any frequency.
    anywhere = abs(array.frequency_hz / LIGHT_M_S - 1) < 1e-3
    frequency_hz = None if anywhere else array.frequency_hz
    return PatternFile(tuple(ports), frequency_hz, True, tuple(warnings))
