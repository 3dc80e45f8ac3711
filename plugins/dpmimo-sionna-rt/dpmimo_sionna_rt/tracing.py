"""Everything that calls Sionna RT."""

import threading
from typing import Annotated, Any

import attrs
import numpy as np

from dpmimo_sim import InputError, Option
from dpmimo_sionna_rt.backend import require_llvm
from dpmimo_sionna_rt.panel import Pose, Real
from dpmimo_sionna_rt.rays import Rays
from dpmimo_sionna_rt.scene_files import SceneFiles

Share = Annotated[float, Option(minimum=0, maximum=1)]

_PATTERNS = {"isotropic": "iso", "38.901": "tr38901"}
# Sionna's V points down, and its H to the left of whoever looks out from that end, so +45 couples
# to -45. dpmimo-sim's V points up, and its H to the left as seen from the TX at both ends.
_SIGNS = np.outer([-1, -1], [-1, 1])
# Mitsuba's search path and Dr.Jit's flags are shared among threads.
_ONE_AT_A_TIME = threading.Lock()


@attrs.frozen(kw_only=True)
class Propagation:
    """What the tracer follows, beside the line of sight and specular reflections."""

    max_depth: Annotated[int, Option("interactions along a path", minimum=0, maximum=20)] = 3
    rays: Annotated[int, Option("launched for each region", minimum=100, maximum=10_000_000)] = (
        200_000
    )
    refraction: Annotated[bool, Option("through walls, and so through hollow buildings")] = True
    diffraction: Annotated[bool, Option("around one wedge a path")] = False
    scattering_coefficient: Annotated[
        Share | None,
        Option("the share of a reflected amplitude that is diffuse; by default each material's"),
    ] = None
    xpd_coefficient: Annotated[
        Share | None,
        Option("the share of diffuse power that changes polarization; by default each material's"),
    ] = None


@attrs.define
class Tracer:
    """Finds rays in a scene, which it loads when first asked."""

    files: SceneFiles
    carrier_hz: float
    propagation: Propagation
    _scene: Any = attrs.field(default=None, init=False)

    def trace(self, tx: Pose, rx: Pose, rng: np.random.Generator) -> Rays:
        """They depend on the poses and on `rng` alone."""
        with _ONE_AT_A_TIME:
            paths = self._paths(tx, rx, int(rng.integers(1 << 31)))
            if paths.tau.shape[-1] == 0:
                none = np.zeros((0, 3))
                return Rays(np.zeros((0, 2, 2), np.complex128), np.zeros(0), none, none)
            real, imaginary = (np.array(part, float)[0, :, 0] for part in paths.a)
            geometry = np.array(
                [
                    getattr(paths, name).numpy()[0, 0]
                    for name in ("tau", "theta_t", "phi_t", "theta_r", "phi_r")
                ],
                float,
            )
            diffuse = _is_diffuse(paths)
        # Sionna's threads store the paths in any order.
        order = np.lexsort(geometry)
        gains = np.moveaxis(real + 1j * imaginary, -1, 0)[order] * _SIGNS
        # Sionna gives a diffuse ray the phase of a smooth wall; a rough one's is random.
        gains *= np.exp(2j * np.pi * rng.random(len(order)) * diffuse[order])[:, None, None]
        delays, *angles = geometry[:, order]
        return Rays(gains, delays, _directions(*angles[:2]), _directions(*angles[2:]))

    def close(self) -> None:
        """Let go of the scene."""
        self._scene = None

    def _paths(self, tx: Pose, rx: Pose, seed: int) -> Any:
        from sionna import rt

        if self._scene is None:
            self._scene = self._load()
        scene, wanted = self._scene, self.propagation
        for name, device, pose in (("tx", rt.Transmitter, tx), ("rx", rt.Receiver, rx)):
            # One V/H antenna is enough: `Rays` makes the panel's ports from it.
            array = rt.PlanarArray(
                num_rows=1, num_cols=1, pattern=_PATTERNS[pose.panel.pattern], polarization="VH"
            )
            setattr(scene, f"{name}_array", array)
            label = f"dpmimo-{name}"
            if scene.get(label) is not None:
                scene.remove(label)
            # Mitsuba refuses NumPy's floats.
            orientation = [float(pose.azimuth), float(pose.downtilt), 0.0]
            scene.add(device(label, pose.position_m.tolist(), orientation))
        materials = scene.radio_materials.values()
        return rt.PathSolver(deterministic=True)(
            scene,
            max_depth=wanted.max_depth if scene.objects else 0,
            samples_per_src=wanted.rays,
            # Room for every candidate: Sionna drops those beyond this without a word.
            max_num_paths_per_src=wanted.rays * wanted.max_depth + 1,
            diffuse_reflection=any(_scatters(material) for material in materials),
            refraction=wanted.refraction,
            diffraction=wanted.diffraction,
            seed=seed,
        )

    def _load(self) -> Any:
        import mitsuba
        from sionna import rt

        # Sionna falls back to the CPU where it cannot use the GPU that it found.
        if str(mitsuba.variant()).startswith("llvm"):
            require_llvm()
        # Mitsuba would look in the working folder first, where another scene's meshes may lie.
        usual, ours = mitsuba.file_resolver(), mitsuba.FileResolver()
        ours.clear()
        for folder in self.files.folders:
            ours.append(str(folder))
        for folder in usual:
            ours.append(folder)
        mitsuba.set_file_resolver(ours)
        try:
            scene = rt.load_scene(None if self.files.xml is None else str(self.files.xml))
        except (RuntimeError, ValueError) as error:
            raise InputError(f"Sionna cannot load {self.files.xml}: {error}", ("scene",)) from error
        finally:
            mitsuba.set_file_resolver(usual)
        try:
            scene.frequency = self.carrier_hz
        except ValueError as error:
            raise InputError(
                f"{error} ({self.carrier_hz / 1e9:g} GHz); change the carrier, or give the scene "
                "a material with its own permittivity and conductivity",
                ("carrier_hz",),
            ) from error
        for material in scene.radio_materials.values():
            for name in ("scattering_coefficient", "xpd_coefficient"):
                if (value := getattr(self.propagation, name)) is not None:
                    setattr(material, name, value)
        return scene


def _scatters(material: Any) -> bool:
    return bool(np.any(np.array(getattr(material, "scattering_coefficient", 0)) > 0))


def _is_diffuse(paths: Any) -> Any:
    from sionna import rt

    return (paths.interactions.numpy()[:, 0, 0] == rt.InteractionType.DIFFUSE).any(axis=0)


def _directions(zenith: Real, azimuth: Real) -> Real:
    level = np.sin(zenith)
    return np.column_stack([level * np.cos(azimuth), level * np.sin(azimuth), np.cos(zenith)])
