"""Tables 1 to 3 of Ryabko and Astola, "Universal Codes as a Basis for Time Series Testing".

    python scripts/studies/reproduce_tables.py [--draws N] [--max-power K]

A printed cell of Tables 2 and 3 is one draw, so it is compared with the majority of several.
"""

import argparse

import numba
import numpy as np

import ryabko
from ryabko import codes
from ryabko.core.sample import PackedBits

ALPHA = 0.01
# (modulus, multiplier, increment, seed): the paper's lengths after the archiver ACE, None if no shorter
TABLE_1 = {
    (10**8 + 1, 23, 0, 47594118): {400_000: 390_240, 8_000_000: 7_635_936},
    (2**31, 2**16 + 3, 0, 1): {400_000: None, 8_000_000: 7_797_984},
    (2**32, 134775813, 1, 0): {400_000: None, 8_000_000: None},
}
# probability: how many of the first columns the paper accepts
TABLE_2 = {0.8: 0, 0.6: 1, 0.55: 2, 0.525: 3, 0.505: 4}
TABLE_3 = TABLE_2
CHUNK = 2**22


def generator_bytes(modulus: int, multiplier: int, increment: int, state: int, size: int) -> bytes:
    """Equation (19), whose floor(X/256) is a misprint for floor(X/μ)."""
    output, unit = bytearray(), modulus // 256
    while len(output) < size:
        state = (multiplier * state + increment) % modulus
        if state < 256 * unit:
            output.append(state // unit)
    return bytes(output)


@numba.njit
def _extend(uniforms: np.ndarray, zero_after: np.ndarray, context: int) -> tuple[np.ndarray, int]:
    bits = np.empty(len(uniforms), np.uint8)
    for t in range(len(uniforms)):
        bits[t] = uniforms[t] >= zero_after[context]
        context = (2 * context + np.int64(bits[t])) & (len(zero_after) - 1)
    return bits, context


def parity_chain(rng: np.random.Generator, probability: float, memory: int, n: int) -> PackedBits:
    """A zero has this probability where the last `memory` bits have even parity, and otherwise a half."""
    zero_after = np.array([0.5 if context.bit_count() % 2 else probability for context in range(2**memory)])
    context, pieces = int(rng.integers(2**memory)), []
    for start in range(0, n, CHUNK):
        bits, context = _extend(rng.random(min(CHUNK, n - start)), zero_after, context)
        pieces.append(np.packbits(bits))
    return PackedBits(np.concatenate(pieces), n)


def table_1() -> None:
    print(f"Table 1: bits saved\n{'generator':32}{'bits':>10}{'ACE, paper':>12}{'bz2':>12}{'R on bytes':>12}")
    for generator, printed in TABLE_1.items():
        for n, length in printed.items():
            letters = np.frombuffer(generator_bytes(*generator, n // 8), np.uint8)
            results = [
                ryabko.identity_test(letters, np.full(256, 1 / 256), code=code, alpha=ALPHA)
                for code in ("bz2", codes.get("R", max_order=2))
            ]
            savings = [n - (length or n), *(result.statistic for result in results)]
            cells = "".join(f"{saved:12,.0f}" if saved > 0 else f"{'none':>12}" for saved in savings)
            print(f"{', '.join(map(str, generator)):32}{n:10,}{cells}")


def markov_table(
    title: str, accepted: dict[float, int], powers: list[int], memory: int, order: int, draws: int
) -> None:
    print(f"\n{title}: rejections out of the draws, and the paper's verdict; * marks a difference")
    print(f"{'':8}" + "".join(f"{f'2^{power}':>14}" for power in powers))
    rng, agreed = np.random.default_rng(memory), 0
    for probability, columns in accepted.items():
        row = f"{probability:<8}"
        for column, power in enumerate(powers):
            count = draws if power <= 23 else min(draws, 3)
            chains = (parity_chain(rng, probability, memory, 2**power) for _ in range(count))
            rejected = sum(
                ryabko.serial_independence_test(
                    bits, order, code="R", alpha=ALPHA, calibration="bound"
                ).reject
                for bits in chains
            )
            agrees = (2 * rejected > count) == (column >= columns)
            agreed += agrees
            row += (
                f"{rejected}/{count} {'rej' if column >= columns else 'acc'}{' ' if agrees else '*'}".rjust(
                    14
                )
            )
        print(row, flush=True)
    print(f"{agreed} of {len(accepted) * len(powers)} cells agree.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--draws", type=int, default=9, help="draws a cell; at most 3 above 2^23 bits")
    parser.add_argument("--max-power", type=int, default=28, help="leave out columns above 2^K bits")
    options = parser.parse_args()
    table_1()
    # Table 2's source has order 1, despite its caption. Table 3's formula sums seven bits.
    for title, table, powers, memory, order in (
        ("Table 2", TABLE_2, (9, 14, 16, 18, 23), 1, 0),
        ("Table 3", TABLE_3, (14, 18, 20, 23, 28), 7, 5),
    ):
        kept = [power for power in powers if power <= options.max_power]
        markov_table(title, table, kept, memory, order, options.draws)


if __name__ == "__main__":
    main()
