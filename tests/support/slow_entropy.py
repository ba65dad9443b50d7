"""SP 800-90B the slow and obvious way, on lists, sharing nothing with ryabko.entropy."""

import bz2
import math
import statistics
from collections import Counter
from itertools import groupby, pairwise, product

import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm

Z = norm.ppf(0.995)


def entropy_of_share(p, n):
    return -math.log2(min(1, p + Z * math.sqrt(p * (1 - p) / (n - 1))))


def mcv(s):
    return entropy_of_share(max(Counter(s).values()) / len(s), len(s))


def segments(s):
    lengths, seen = [], []
    for symbol in s:
        if symbol in seen:
            lengths.append(len(seen) + 1)
            seen = []
        else:
            seen.append(symbol)
    return lengths


def collision(s):
    steps = segments(s)
    if len(steps) < 2:
        return None
    mean = max(2, statistics.mean(steps) - Z * statistics.stdev(steps) / math.sqrt(len(steps)))
    return 1 if mean >= 2.5 else -math.log2(brentq(lambda p: 2 + 2 * p * (1 - p) - mean, 0.5, 1, xtol=1e-15))


def markov(s):
    pairs = Counter(pairwise(s))
    move = {(a, b): pairs[a, b] / max(1, pairs[a, 0] + pairs[a, 1]) for a, b in product((0, 1), repeat=2)}
    paths = [path for a, b in ((0, 1), (1, 0)) for path in ([a] * 128, [a, b] * 64, [a] + [b] * 127)]
    best = max(s.count(path[0]) / len(s) * math.prod(move[pair] for pair in pairwise(path)) for path in paths)
    return min(1, -math.log2(best) / 128) if best else 1


def compression(s):
    """With the standard's double sum over places t and distances u."""
    words = [tuple(s[i : i + 6]) for i in range(0, len(s) - 5, 6)]
    if len(words) < 1002:
        return None
    logs = [
        math.log2(next((d for d in range(1, j + 1) if words[j - d] == words[j]), j + 1))
        for j in range(1000, len(words))
    ]
    mean, v = statistics.mean(logs), len(logs)
    lowest = mean - Z * 0.5907 * math.sqrt(sum(x * x for x in logs) / (v - 1) - mean**2) / math.sqrt(v)
    u = np.arange(1, len(words) + 1)

    def g(z):
        terms = np.log2(u) * z * (1 - z) ** (u - 1)
        return sum(z * terms[: t - 1].sum() + terms[t - 1] for t in range(1001, len(words) + 1)) / v

    def gap(p):
        return g(p) + 63 * g((1 - p) / 63) - lowest

    if lowest <= 0:
        return 0
    return 1 if gap(1 / 64) <= 0 else -math.log2(brentq(gap, 1 / 64, 1, xtol=1e-15)) / 6


def tuple_estimates(s):
    """The t-tuple and LRS estimates, and the length of the longest repeat."""
    text, common, rare = bytes(s), [], []
    for j in range(1, len(s) + 1):
        places = len(s) - j + 1
        counts = Counter(text[i : i + j] for i in range(places)).values()
        if max(counts) < 2:
            break
        if max(counts) >= 35:
            common.append((max(counts) / places) ** (1 / j))
        else:
            rare.append((sum(math.comb(c, 2) for c in counts) / math.comb(places, 2)) ** (1 / j))
    t_tuple, lrs = (entropy_of_share(max(rates), len(s)) if rates else None for rates in (common, rare))
    return t_tuple, lrs, len(common) + len(rare)


def follow_leader(s, first, guesses_at, pause=False):
    """Hits and their longest run. `guesses_at(i)` lists each expert's guess, or None."""
    scores, leader, hits, run, longest = Counter(), 0, 0, 0, 0
    for i in range(first, len(s)):
        guesses = guesses_at(i)
        if guesses[leader] == s[i]:
            hits, run = hits + 1, run + 1
        elif not (pause and guesses[leader] is None):
            run = 0
        longest = max(longest, run)
        for expert, guess in enumerate(guesses):
            if guess == s[i]:
                scores[expert] += 1
                if scores[expert] >= scores[leader]:
                    leader = expert
    return hits, longest


def lag(s):
    return follow_leader(s, 1, lambda i: [s[i - d] if d <= i else None for d in range(1, 129)])


def multi_mcw(s):
    symbols = np.array(s)

    def mode(window):
        counts = np.bincount(window)
        return window[np.flatnonzero(counts[window] == counts.max())[-1]]

    return follow_leader(
        s, 63, lambda i: [mode(symbols[i - w : i]) if w <= i else None for w in (63, 255, 1023, 4095)]
    )


def favourite(counts):
    return max((count, symbol) for symbol, count in counts.items())


def multi_mmc(s, max_pairs=100_000):
    tables, pairs, text = {}, Counter(), bytes(s)

    def guesses_at(i):
        for m in range(1, min(i - 1, 16) + 1):
            context = text[i - 1 - m : i - 1]
            is_new = s[i - 1] not in tables.get(context, ())
            if not is_new or pairs[m] < max_pairs:
                pairs[m] += is_new
                tables.setdefault(context, Counter())[s[i - 1]] += 1
        guesses = [None] * 16
        for m in range(1, min(i, 16) + 1):
            if text[i - m : i] not in tables:
                break
            guesses[m - 1] = favourite(tables[text[i - m : i]])[1]
        return guesses

    return follow_leader(s, 2, guesses_at, pause=True)


def lz78y(s, max_contexts=65_536):
    table, text = {}, bytes(s)

    def guesses_at(i):
        for m in range(16, 0, -1):
            context = text[i - 1 - m : i - 1]
            if context in table or len(table) < max_contexts:
                table.setdefault(context, Counter())[s[i - 1]] += 1
        known = [favourite(table[text[i - m : i]]) for m in range(16, 0, -1) if text[i - m : i] in table]
        return [max(known, key=lambda item: item[0])[1] if known else None]

    return follow_leader(s, 17, guesses_at)


def chance_of_no_run(p, run, trials):
    """Exactly, by a Markov chain on the length of the current run."""
    step = np.zeros((run, run))
    step[:, 0] = 1 - p
    step[range(run - 1), range(1, run)] = p
    return np.linalg.matrix_power(step, trials)[0].sum()


def permutation_statistics(raw):
    values = sorted(set(raw))
    literal = levels = letters = [values.index(x) for x in raw]
    products, median = raw, statistics.median(literal)
    if len(values) == 2:
        blocks = [(literal[i : i + 8] + [0] * 7)[:8] for i in range(0, len(raw), 8)]
        levels = products = [sum(block) for block in blocks]
        letters, median = [int("".join(map(str, block)), 2) for block in blocks], 0.5
    rising = [a <= b for a, b in pairwise(levels)]
    directional, about_median = (
        [len(list(run)) for _, run in groupby(flags)] for flags in (rising, [x >= median for x in literal])
    )
    found = {
        "excursion": np.abs(np.cumsum(raw) - np.arange(1, len(raw) + 1) * np.mean(raw)).max(),
        "directional_runs": len(directional),
        "longest_directional_run": max(directional),
        "increases_or_decreases": max(Counter(rising).values()),
        "median_runs": len(about_median),
        "longest_median_run": max(about_median),
        "mean_collision": statistics.mean(segments(letters)),
        "longest_collision": max(segments(letters)),
        "compression": len(bz2.compress(" ".join(map(str, raw)).encode(), 5)),
    }
    for d in (1, 2, 8, 16, 32):
        found[f"periodicity_{d}"] = sum(a == b for a, b in zip(levels, levels[d:], strict=False))
        found[f"covariance_{d}"] = sum(a * b for a, b in zip(products, products[d:], strict=False))
    return found
