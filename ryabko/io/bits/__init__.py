"""Bitstreams in any of the supported formats, as one canonical stream of packed bits."""

from ryabko.io.bits.opening import bits_from_arrays, open_bits
from ryabko.io.bits.options import FORMATS, BitFormat
from ryabko.io.bits.stream import BitStream

__all__ = ["FORMATS", "BitFormat", "BitStream", "bits_from_arrays", "open_bits"]
