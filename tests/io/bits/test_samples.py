import io

import numpy as np
import pytest

from ryabko.io.bits import BitFormat, open_data, read_samples


def samples(content, limit=10**6, **options):
    return read_samples(open_data(io.BytesIO(content), BitFormat(**options)), limit)


@pytest.mark.parametrize("width", [1, 3, 8, 12, 24, 31, 64])
def test_samples_come_back_as_written(width):
    values = np.random.default_rng(width).integers(0, 2**width, 1001, np.uint64).tolist()
    text = "\n".join(map(str, values)).encode()
    found = samples(text)
    assert (found.values.tolist(), found.width, found.more) == (values, width, False)
    found = samples(text, 1000)
    assert (found.values.tolist(), found.more) == (values[:1000], True)
