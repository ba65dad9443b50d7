"""Codes measure lengths in bits. Any code works in any test."""

from typing import Any

from ryabko.codes.archivers import Compressor, Program
from ryabko.codes.base import Code
from ryabko.codes.mixtures import MinMix, Mix
from ryabko.codes.registry import BUILT_IN as _BUILT_IN
from ryabko.codes.registry import factory_of as _factory_of
from ryabko.codes.registry import get, names, register

__all__ = ["Code", "Compressor", "MinMix", "Mix", "Program", "get", "names", "register"]


def __getattr__(class_name: str) -> Any:
    """The classes that reprs name, such as `codes.Krichevsky`, imported on first use."""
    for name, target in _BUILT_IN.items():
        if target.endswith(f":{class_name}"):
            return _factory_of(name)
    raise AttributeError(f"module 'ryabko.codes' has no attribute {class_name!r}")
