"""The 15 tests of NIST SP 800-22 rev 1a, and their summary over many streams.

Rukhin et al., "A Statistical Test Suite for Random and Pseudorandom Number Generators for Cryptographic
Applications". Section numbers in this package are those of that standard; STS is its reference program.
"""

from ryabko.nist.runner import TESTS, Results, run
from ryabko.nist.summary import Summary, summarize

__all__ = ["TESTS", "Results", "Summary", "run", "summarize"]
