"""Tests of randomness and of time series by compression: bits saved are evidence."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ryabko._moved import MovedModules

__version__ = "0.1.0"

sys.meta_path.append(MovedModules())

# Loaded on first use, so that `ryabko --help` does not wait for NumPy.
_HOMES = {
    "InputError": "core.errors",
    "Result": "core.result",
    "Segments": "core.sample",
    "audit": "battery.api",
    "read_log": "logs.reading",
    "diagnose": "diagnosis",
    "Monitor": "hypotheses",
    "estimate_order": "hypotheses",
    "homogeneity_test": "hypotheses",
    "identity_test": "hypotheses",
    "independence_test": "hypotheses",
    "serial_independence_test": "diagnosis",
}
_PACKAGES = ("codes", "entropy", "gof", "nist")

__all__ = [
    "InputError",
    "Monitor",
    "Result",
    "Segments",
    "audit",
    "codes",
    "diagnose",
    "entropy",
    "estimate_order",
    "gof",
    "homogeneity_test",
    "identity_test",
    "independence_test",
    "nist",
    "read_log",
    "serial_independence_test",
]

if TYPE_CHECKING:
    from ryabko import codes, entropy, gof, nist
    from ryabko.battery.api import audit
    from ryabko.core.errors import InputError
    from ryabko.core.result import Result
    from ryabko.core.sample import Segments
    from ryabko.diagnosis import diagnose, serial_independence_test
    from ryabko.hypotheses import (
        Monitor,
        estimate_order,
        homogeneity_test,
        identity_test,
        independence_test,
    )
    from ryabko.logs.reading import read_log


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f"ryabko.{name}")
    if name in _HOMES:
        return getattr(import_module(f"ryabko.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'ryabko' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
