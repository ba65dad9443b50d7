"""The Krichevsky and R measures, letter by letter in exact fractions."""

import math
from collections import Counter
from fractions import Fraction


def slow_probability(sequences, size, order, prior):
    words, contexts, probability = Counter(), Counter(), Fraction(1)
    for sequence in sequences:
        for t in range(len(sequence)):
            if t < order:
                probability /= size
                continue
            word = tuple(sequence[t - order : t + 1])
            probability *= (words[word] + prior) / (contexts[word[:-1]] + size * prior)
            words[word] += 1
            contexts[word[:-1]] += 1
    return probability


def slow_r(sequences, size, orders=30):
    weights = [1 / math.log2(i + 2) - 1 / math.log2(i + 3) for i in range(orders)]
    head = sum(w * slow_probability(sequences, size, i, Fraction(1, 2)) for i, w in enumerate(weights))
    return head + (1 - sum(weights)) / size ** sum(map(len, sequences))
