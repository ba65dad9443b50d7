"""Bitstreams in any of the supported formats, as one canonical stream of packed bits."""

from ryabko.io.bits.opening import bits_from_arrays, open_bits, open_data
from ryabko.io.bits.options import FORMATS, BitFormat
from ryabko.io.bits.samples import Samples, read_samples
from ryabko.io.bits.stream import BitStream

__all__ = [
    "FORMATS",
    "BitFormat",
    "BitStream",
    "Samples",
    "bits_from_arrays",
    "open_bits",
    "open_data",
    "read_samples",
]
