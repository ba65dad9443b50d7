"""Hypotheses turn lengths into verdicts."""

from ryabko.hypotheses.homogeneity import homogeneity_test
from ryabko.hypotheses.identity import identity_test
from ryabko.hypotheses.independence import independence_test
from ryabko.hypotheses.monitor import Monitor
from ryabko.hypotheses.serial import estimate_order, serial_independence_test

__all__ = [
    "Monitor",
    "estimate_order",
    "homogeneity_test",
    "identity_test",
    "independence_test",
    "serial_independence_test",
]
