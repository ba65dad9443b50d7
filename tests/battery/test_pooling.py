import itertools
import math

import numpy as np
import pytest

from ryabko import codes
from ryabko.battery.jobs import Summary
from ryabko.battery.pooling import Pool
from ryabko.battery.suites import Probe
from ryabko.battery.views import View
from ryabko.codes.base import Saving

PROBES = [Probe("zlib", codes.get("zlib"), View(8), weight) for weight in (0.75, 0.25)]


def pooled(wins):
    pool = Pool(PROBES)
    for won in wins:
        savings = [Saving(3.0 if won else -1000.0)] * 2
        pool.add(Summary("stream", 0, 1024, savings, [1024] * 2, {}, np.empty((0, 4), np.uint64), []))
    pool.finish()
    return 2 ** pool.looks[-1].evidence


@pytest.mark.parametrize("streams", [1, 2, 6])
def test_the_exact_mean_of_the_pooled_evidence_under_the_null(streams):
    """Each stream is a fair bet, which pays 8 once in 8 times."""
    mean = sum(
        pooled(wins) * math.prod(1 / 8 if won else 7 / 8 for won in wins)
        for wins in itertools.product((False, True), repeat=streams)
    )
    one_bad_stream, many_bad_streams, no_replay = 1 - 1 / math.log2(streams + 2), 1, 1 / 2
    assert mean == pytest.approx(15 / 16 * (one_bad_stream + many_bad_streams) / 2 + no_replay / 16)
    assert mean <= 1
