"""Tunnel-stability formulas, derived with SymPy and compiled to vectorised C.

The names here and in `springline.derive` are the public interface. Each is loaded when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .building import build as build
    from .catalogue import ufunc as ufunc
    from .checking import check as check
    from .errors import InputError as InputError
    from .errors import SpringlineWarning as SpringlineWarning
    from .face_depth import face_pressures as face_pressures
    from .face_depth import shallow_boundary as shallow_boundary
    from .faces import full_face as full_face
    from .faces import horn_face as horn_face
    from .faces import spiral_face as spiral_face
    from .layers import weighted_properties as weighted_properties
    from .presets import rock_grade as rock_grade
    from .presets import seismic_intensity as seismic_intensity
    from .records import Record as Record
    from .records import read_record as read_record
    from .results import Result as Result
    from .roofs import roof as roof
    from .roofs import roof_cycle as roof_cycle
    from .roofs import roof_support as roof_support
    from .sliding import face_displacement as face_displacement
    from .sliding import newmark as newmark
    from .sliding import yield_acceleration as yield_acceleration
    from .threads import set_threads as set_threads
    from .tunnels import load_envelope as load_envelope
    from .tunnels import reinforcement_range as reinforcement_range
    from .tunnels import single_tunnel as single_tunnel
    from .tunnels import twin_tunnel as twin_tunnel
    from .tunnels import wedge as wedge
    from .uncertainty import propagate as propagate

__version__ = "0.1.0"

_MODELS = {
    "wedge": "tunnels",
    "single_tunnel": "tunnels",
    "twin_tunnel": "tunnels",
    "load_envelope": "tunnels",
    "spiral_face": "faces",
    "horn_face": "faces",
    "full_face": "faces",
    "face_pressures": "face_depth",
    "shallow_boundary": "face_depth",
    "yield_acceleration": "sliding",
    "newmark": "sliding",
    "face_displacement": "sliding",
    "roof": "roofs",
    "roof_cycle": "roofs",
    "roof_support": "roofs",
}
_HOMES = _MODELS | {
    "InputError": "errors",
    "SpringlineWarning": "errors",
    "Record": "records",
    "Result": "results",
    "build": "building",
    "check": "checking",
    "propagate": "uncertainty",
    "read_record": "records",
    "reinforcement_range": "tunnels",
    "rock_grade": "presets",
    "seismic_intensity": "presets",
    "set_threads": "threads",
    "ufunc": "catalogue",
    "weighted_properties": "layers",
}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'springline' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"springline.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})
