"""Berlekamp–Massey over GF(2), 64 bits at a time."""

import numpy as np

from ryabko.kernels.jit import kernel, trailing_zeros


def pack_rows(bits: np.ndarray) -> np.ndarray:
    """Pack each row of 0s and 1s into uint64 words, first bit lowest, padded with zeros."""
    rows, n = bits.shape
    packed = np.zeros((rows, (n + 63) // 64 * 8), np.uint8)
    packed[:, : (n + 7) // 8] = np.packbits(bits, axis=1, bitorder="little")
    return packed.view("<u8")


def linear_complexities(rows: np.ndarray, n: int) -> np.ndarray:
    """The length of the shortest linear recurrence of the first n bits of each row of `pack_rows`."""
    return _reduce_rows(rows, n, n, np.zeros(rows.shape[1] + 3, np.uint64))


def shortest_recurrence(bits: np.ndarray) -> np.ndarray:
    """Coefficients c[0] = 1, …, c[L] with Σ c[i]·bits[t − i] even for every t ≥ L, and L least."""
    n = len(bits)
    # A lone 1 far past the data is multiplied by the polynomial too, and so spells it out.
    marked = np.zeros((1, 3 * n + 2), np.uint8)
    marked[0, :n] = bits
    marked[0, 2 * n + 1] = 1
    rows = pack_rows(marked)
    rest = np.zeros(rows.shape[1] + 3, np.uint64)
    degree = int(_reduce_rows(rows, n, marked.shape[1], rest)[0])
    return np.unpackbits(rest.view(np.uint8), bitorder="little")[n + 1 : n + 2 + degree]


@kernel
def _xor_shifted(out: np.ndarray, a: np.ndarray, b: np.ndarray, shift: int, size: int) -> None:
    """out = (a ^ b) >> shift, for 1 <= shift <= 63."""
    down, up = np.uint64(shift), np.uint64(64 - shift)
    for i in range(size):
        out[i] = (a[i] ^ b[i]) >> down | (a[i + 1] ^ b[i + 1]) << up


@kernel
def _reduce_rows(rows: np.ndarray, n: int, kept: int, rest: np.ndarray) -> np.ndarray:
    """Berlekamp–Massey on the products S·C and S·B in place of the polynomials C and B.

    The discrepancy is then the lowest bit of S·C, so a step is one shifted XOR with no inner product.
    Bits up to `kept` are carried along, and the last row's S·C from bit n on is left in `rest`.
    """
    words = rows.shape[1]
    degrees = np.zeros(len(rows), np.int64)
    buffers = np.zeros((4, words + 3), np.uint64)
    current, earlier, spare, zero = 0, 1, 2, 3
    for row in range(len(rows)):
        carry = np.uint64(1)
        for i in range(words + 3):
            word = rows[row, i] if i < words else np.uint64(0)
            buffers[current, i] = word
            buffers[earlier, i] = word << np.uint64(1) | carry
            buffers[spare, i] = 0
            carry = word >> np.uint64(63)
        degree = t = 0
        while t < n:
            wrong = buffers[current, 0] & np.uint64(1) != 0
            other = earlier if wrong else zero
            shift = min(int(np.int64(trailing_zeros(buffers[current, 0] ^ buffers[other, 0]))), 63, n - t)
            _xor_shifted(buffers[spare], buffers[current], buffers[other], shift, (kept - t) // 64 + 1)
            if wrong and 2 * degree <= t:
                degree = t + 1 - degree
                current, earlier, spare = spare, current, earlier
            else:
                current, spare = spare, current
            t += shift
        degrees[row] = degree
    for i in range(words + 3):
        rest[i] = buffers[current, i]
    return degrees


def pack_planes(words: np.ndarray, width: int) -> np.ndarray:
    """Row j holds bit j of every word, packed as by `pack_rows`."""
    blocks = np.zeros((-(-len(words) // 64), 64), np.uint64)
    blocks.ravel()[: len(words)] = words
    _transpose_blocks(blocks)
    return np.ascontiguousarray(blocks[:, :width].T)


@kernel
def _transpose_blocks(blocks: np.ndarray) -> None:
    """Transpose each square of 64 by 64 bits, by swapping ever smaller corners."""
    for block in blocks:
        size, mask = 32, np.uint64(2**32 - 1)
        while size:
            for pair in range(32):
                low = pair + (pair & -size)
                moved = (block[low] >> np.uint64(size) ^ block[low + size]) & mask
                block[low] ^= moved << np.uint64(size)
                block[low + size] ^= moved
            size >>= 1
            mask ^= mask << np.uint64(size)
