import hashlib
import io
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ryabko.io.source import open_source
from ryabko.kernels.errands import helped_by, shared_map


@pytest.mark.parametrize("threads", [1, 3])
def test_each_item_is_done_once_and_returned_in_order(threads):
    done = []

    def square(item):
        done.append(item)
        return item * item

    with ThreadPoolExecutor(threads) as pool, helped_by(pool):
        assert shared_map(square, range(200)) == [item * item for item in range(200)]
    assert sorted(done) == list(range(200))


def test_a_busy_pool_is_not_waited_for():
    release = threading.Event()
    with ThreadPoolExecutor(1) as pool, helped_by(pool):
        pool.submit(release.wait, 60)
        workers = shared_map(lambda _: threading.current_thread(), range(5))
        release.set()
    assert set(workers) == {threading.current_thread()}


def test_a_checksum_taken_by_helpers_is_that_of_the_data():
    data = np.random.default_rng(1).bytes(100_000)
    with ThreadPoolExecutor(2) as pool, helped_by(pool), open_source(io.BytesIO(data)) as source:
        while source.readinto(bytearray(3000), unchanging=True):
            source.read(7)
        assert source.sha256 == hashlib.sha256(data).hexdigest()
