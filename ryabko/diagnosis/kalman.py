"""The hot loops of Kalman's filter.

Noise follows u[t] = Σ lags[k]·u[t − 1 − k] + Σ s[j] + e[t], after which s[j] ← poles[j]·s[j] + kicks[j]·e[t].
The state is the last values of u, followed by s. `loads` predicts u from it, and `decays` is 0 for a past
value. `skips[t]` counts the steps missing before value t, and is −1 for a value that is left out.
"""

import math

import numpy as np

from ryabko.kernels.jit import kernel

SHORT_GAP = 8


@kernel
def _advance(states: np.ndarray, loads: np.ndarray, decays: np.ndarray, order: int) -> None:
    """Move each row of `states` one step on, with no new shock."""
    for row in range(len(states)):
        predicted = 0.0
        for i in range(len(loads) - 1, -1, -1):
            predicted += loads[i] * states[row, i]
            if i >= order:
                states[row, i] *= decays[i]
            else:
                states[row, i] = states[row, i - 1] if i else predicted


@kernel
def _times_transposed(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    product = np.zeros((len(left), len(right)))
    for i in range(len(left)):
        for j in range(len(right)):
            for k in range(left.shape[1]):
                product[i, j] += left[i, k] * right[j, k]
    return product


@kernel
def _add(target: np.ndarray, source: np.ndarray) -> None:
    for i in range(len(target)):
        for j in range(len(target)):
            target[i, j] += source[i, j]


@kernel
def doublings(
    loads: np.ndarray, decays: np.ndarray, shock: np.ndarray, order: int, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The transition over 1, 2, 4, … steps, and the covariance that the shocks of those steps add."""
    size = len(loads)
    moves, spreads = np.zeros((count, size, size)), np.zeros((count, size, size))
    flipped = np.zeros((size, size))
    for i in range(size):
        flipped[i, i] = 1.0
    _advance(flipped, loads, decays, order)
    for i in range(size):
        for j in range(size):
            moves[0, i, j], spreads[0, i, j] = flipped[j, i], shock[i] * shock[j]
    for k in range(1, count):
        move, spread = moves[k - 1], spreads[k - 1]
        _add(moves[k], _times_transposed(move, flipped))
        flipped = _times_transposed(flipped, move)
        _add(spreads[k], spread)
        _add(spreads[k], _times_transposed(_times_transposed(move, spread), move))
    return moves, spreads


@kernel
def kalman_gains(
    loads: np.ndarray,
    decays: np.ndarray,
    shock: np.ndarray,
    order: int,
    moves: np.ndarray,
    spreads: np.ndarray,
    skips: np.ndarray,
    negligible: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each value's slot in a table of gains and of inverse deviations. Slot 0 is the steady state."""
    n, size = len(skips), len(loads)
    slots, gains, inverse = np.zeros(n, np.int32), np.empty((n + 1, size)), np.empty(n + 1)
    doubt, link = np.zeros((size, size)), np.zeros((1, size))
    for i in range(size):
        gains[0, i] = shock[i]
    inverse[0], used, unsettled = 1.0, 1, 0
    for t in range(n):
        skip = skips[t]
        if skip < 0 or not (skip or unsettled):
            continue
        if skip:
            unsettled = order + 1
        if skip > SHORT_GAP:
            for k in range(len(moves)):
                if skip >> k & 1:
                    doubt = _times_transposed(_times_transposed(moves[k], doubt), moves[k])
                    _add(doubt, spreads[k])
            skip = 0
        excess = 0.0
        for left in range(skip, -1, -1):
            excess = 0.0
            for i in range(size):
                link[0, i] = 0.0
                for j in range(size):
                    link[0, i] += doubt[i, j] * loads[j]
                excess += loads[i] * link[0, i]
            _advance(link, loads, decays, order)
            _advance(doubt, loads, decays, order)
            for i in range(size):
                link[0, i] += shock[i]
                for j in range(i):
                    doubt[i, j], doubt[j, i] = doubt[j, i], doubt[i, j]
            _advance(doubt, loads, decays, order)
            precision = 1 / (1 + max(excess, 0.0))
            seen = 0.0 if left else precision
            for i in range(size):
                gains[used, i] = link[0, i] * precision
                for j in range(size):
                    doubt[i, j] += shock[i] * shock[j] - link[0, i] * link[0, j] * seen
            inverse[used] = math.sqrt(precision)
        slots[t] = used
        used += 1
        if excess < negligible or unsettled > 1:
            unsettled -= 1
        if not unsettled:
            doubt = np.zeros((size, size))
    return slots, gains[:used], inverse[:used]


@kernel
def _cross_gap(state: np.ndarray, moves: np.ndarray, skip: int, backward: bool) -> None:
    size = len(state)
    for k in range(len(moves)):
        if skip >> k & 1:
            moved = np.zeros(size)
            for i in range(size):
                for j in range(size):
                    moved[i] += (moves[k, j, i] if backward else moves[k, i, j]) * state[j]
            for i in range(size):
                state[i] = moved[i]


@kernel
def whiten(
    values: np.ndarray,
    loads: np.ndarray,
    decays: np.ndarray,
    order: int,
    moves: np.ndarray,
    skips: np.ndarray,
    slots: np.ndarray,
    gains: np.ndarray,
    inverse: np.ndarray,
    out: np.ndarray,
) -> None:
    """The errors of prediction, each over its deviation in units of one shock. `out` may be `values`."""
    size = np.uint64(len(loads))
    lags, one = np.uint64(order), np.uint64(1)
    state = np.zeros(len(loads))
    for t in range(len(values)):
        if skips[t]:
            if skips[t] < 0:
                out[t] = 0.0
                continue
            _cross_gap(state, moves, skips[t], False)
        predicted = 0.0
        for i in range(size):
            predicted += loads[i] * state[i]
        value, slot = values[t], np.uint64(slots[t])
        error = value - predicted
        out[t] = error * inverse[slot]
        for i in range(lags, size):
            state[i] = state[i] * decays[i] + gains[slot, i] * error
        if lags:
            for back in range(one, lags):
                lag = lags - back
                state[lag] = state[lag - one] + gains[slot, lag] * error
            state[0] = value


@kernel
def whiten_transposed(
    values: np.ndarray,
    loads: np.ndarray,
    decays: np.ndarray,
    order: int,
    moves: np.ndarray,
    skips: np.ndarray,
    slots: np.ndarray,
    gains: np.ndarray,
    inverse: np.ndarray,
    out: np.ndarray,
) -> None:
    size = np.uint64(len(loads))
    lags, one = np.uint64(order), np.uint64(1)
    state = np.zeros(len(loads))
    for t in range(len(values) - 1, -1, -1):
        if skips[t] < 0:
            out[t] = 0.0
            continue
        slot = np.uint64(slots[t])
        pull = values[t] * inverse[slot]
        for i in range(size):
            pull += gains[slot, i] * state[i]
        out[t] = pull
        through = (state[0] if lags else 0.0) - pull
        for i in range(lags):
            state[i] = (state[i + one] if i + one < lags else 0.0) + loads[i] * through
        for i in range(lags, size):
            state[i] = state[i] * decays[i] + through
        if skips[t]:
            _cross_gap(state, moves, skips[t], True)


@kernel
def whiten_first_order(
    values: np.ndarray,
    load: float,
    moves: np.ndarray,
    skips: np.ndarray,
    slots: np.ndarray,
    gains: np.ndarray,
    inverse: np.ndarray,
    out: np.ndarray,
    transposed: bool,
) -> None:
    """The two above for a state of one number, which stays in a register."""
    n, state = len(values), 0.0
    for i in range(n):
        t = n - 1 - i if transposed else i
        slot, skip, fade = np.uint64(slots[t]), skips[t], 1.0
        if skip < 0:
            out[t] = 0.0
            continue
        if skip:
            fade = moves[0, 0, 0] ** skip
        gain = gains[slot, 0]
        keep = moves[0, 0, 0] - gain * load
        if transposed:
            scaled = values[t] * inverse[slot]
            out[t] = scaled + gain * state
            state = fade * keep * state - fade * load * scaled
        else:
            value = values[t]
            out[t] = (value - fade * load * state) * inverse[slot]
            state = fade * keep * state + gain * value
