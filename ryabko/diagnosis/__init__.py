"""What a series is made of: the model that describes it in the fewest bits, told as findings."""

from ryabko.diagnosis.api import diagnose
from ryabko.diagnosis.finding import Finding
from ryabko.diagnosis.result import Diagnosis
from ryabko.diagnosis.serial import serial_independence_test

__all__ = ["Diagnosis", "Finding", "diagnose", "serial_independence_test"]
