"""The versions on which all the parts of one result must agree."""

import sys
from collections.abc import Mapping
from importlib import metadata

from scctrl import __version__

# Each library that reads or computes a figure, with the name of its module.
_LIBRARIES = {
    "numpy": "numpy",
    "scipy": "scipy",
    "pandas": "pandas",
    "pyarrow": "pyarrow",
    "numba": "numba",
    "llvmlite": "llvmlite",
    "control": "control",
    "filterpy": "filterpy",
}


def versions() -> dict[str, str]:
    """By name; empty for what is not installed."""
    python = f"{sys.version_info.major}.{sys.version_info.minor}"  # sum() rounds anew in 3.12
    libraries = {name: _version(name, module) for name, module in _LIBRARIES.items()}
    return {"scctrl": __version__, "Python": python, **libraries}


def differences(theirs: Mapping[str, str], ours: Mapping[str, str]) -> tuple[str, str] | None:
    """What each side has that the other has not, in words; None if they agree."""
    names = [name for name in ours if theirs.get(name, ours[name]) != ours[name]]
    return (_words(theirs, names), _words(ours, names)) if names else None


def _words(found: Mapping[str, str], names: list[str]) -> str:
    return ", ".join(f"{name} {found[name]}" if found[name] else f"no {name}" for name in names)


def _version(name: str, module: str) -> str:
    """A loaded module is what runs, whatever was installed since. The others are slow to load."""
    try:
        return getattr(sys.modules.get(module), "__version__", None) or metadata.version(name)
    except metadata.PackageNotFoundError:
        return ""
