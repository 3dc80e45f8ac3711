"""What can be learnt of a scene from its XML, without loading it."""

import re
from importlib.util import find_spec
from pathlib import Path
from typing import Literal, TypeAlias, get_args
from xml.etree import ElementTree

import attrs

from dpmimo_sim import InputError

SceneName: TypeAlias = Literal[
    "free_space",
    "box",
    "box_knife",
    "box_one_screen",
    "box_two_screens",
    "double_reflector",
    "etoile",
    "floor_wall",
    "florence",
    "munich",
    "san_francisco",
    "simple_reflector",
    "simple_street_canyon",
    "simple_street_canyon_with_cars",
    "simple_wedge",
    "triple_reflector",
]

# Sionna rebuilds materials with such names, and keeps only their type, thickness and colour.
_REBUILT_MATERIAL = re.compile(r"(mat-)?itu[_-]")


@attrs.define
class SceneFiles:
    """A scene's `xml`, which free space lacks, and all the `files` that it is made of.

    Relative names are looked up in `folders`, in order. `scatters` says whether the XML gives any
    material a scattering coefficient.
    """

    xml: Path | None = None
    files: list[Path] = attrs.Factory(list)
    folders: list[Path] = attrs.Factory(list)
    scatters: bool = False
    _defaults: dict[str, str] = attrs.field(factory=dict, init=False)

    @classmethod
    def find(cls, scene: str | Path) -> "SceneFiles":
        """Of a bundled scene's name, or of a path."""
        if scene == "free_space":
            return cls()
        xml = _bundled(str(scene)) if scene in get_args(SceneName) else Path(scene).resolve()
        if not xml.is_file():
            raise _mistake(
                f"there is no file {xml}; give a scene's XML file, or one of "
                + " ".join(get_args(SceneName))
            )
        found = cls(xml, folders=[xml.parent])
        found._read(xml, ())
        found.files = list(dict.fromkeys(found.files))
        return found

    def _read(self, xml: Path, including: tuple[Path, ...]) -> None:
        if xml in including:
            raise _mistake(f"{xml} includes itself")
        try:
            root = ElementTree.parse(xml).getroot()
        except (ElementTree.ParseError, OSError) as error:
            raise _mistake(f"cannot read {xml} as a Mitsuba scene in XML: {error}") from error
        if not including and root.tag != "scene":
            raise _mistake(f"{xml} is not a Mitsuba scene: it starts with <{root.tag}>")
        self.files.append(xml)
        for node in root.iter():
            if node.tag == "default":
                self._defaults.setdefault(node.get("name", ""), self._text(node, "value"))
            elif node.tag == "path":
                self.folders.insert(0, xml.parent / self._text(node, "value"))
            elif node.tag == "include":
                self._read(self._locate(self._text(node, "filename"), xml), (*including, xml))
            elif node.tag == "string" and node.get("name") == "filename":
                self.files.append(self._locate(self._text(node, "value"), xml))
            elif node.tag == "bsdf" and not _REBUILT_MATERIAL.match(node.get("id", "")):
                self.scatters |= node.find("*[@name='scattering_coefficient']") is not None

    def _text(self, node: ElementTree.Element, attribute: str) -> str:
        text = node.get(attribute, "")
        for name in sorted(self._defaults, key=len, reverse=True):
            text = text.replace(f"${name}", self._defaults[name])
        return text

    def _locate(self, name: str, xml: Path) -> Path:
        for folder in self.folders:
            if (folder / name).is_file():
                return (folder / name).resolve()
        raise _mistake(
            f"{xml.name} needs {name}, but there is no file {self.folders[0] / name}; "
            "keep a scene's meshes with it"
        )


def _bundled(name: str) -> Path:
    package = find_spec("sionna")
    for folder in (package and package.submodule_search_locations) or ():
        if (xml := Path(folder, "rt", "scenes", name, f"{name}.xml")).is_file():
            return xml
    raise _mistake(f"Sionna RT's scene {name} is not installed; run `pip install sionna-rt`")


def _mistake(message: str) -> InputError:
    return InputError(message, ("scene",))
