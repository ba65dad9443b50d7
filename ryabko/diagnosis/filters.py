"""Turns noise with memory into its shocks, exactly across gaps, by Kalman's filter."""

from functools import cached_property

import numpy as np
from scipy import fft

from ryabko.diagnosis import kalman

BOX_REACH = 1024


class Filter:
    """The model is set out in `kalman`. With no lags and no poles the noise is white."""

    def __init__(self, lags: np.ndarray, poles: np.ndarray, kicks: np.ndarray, skips: np.ndarray) -> None:
        self.lags, self.poles, self.kicks, self.skips = lags, poles, kicks, skips
        self.white = not len(lags) + len(poles)
        self.widening = 0.0
        """The bits that the start and the gaps add, since values after them are harder to predict."""
        if self.white:
            self._left_out = np.flatnonzero(skips < 0)
            return
        order = len(lags)
        loads, decays = np.append(lags, np.ones(len(poles))), np.append(np.zeros(order), poles)
        shock = np.append(np.arange(order) == 0, kicks)
        moves, spreads = kalman.doublings(loads, decays, shock, order, int(skips.max()).bit_length())
        negligible = 2e-3 * min(1.0, abs(kicks.sum()) or 1.0)
        slots, gains, inverse = kalman.kalman_gains(
            loads, decays, shock, order, moves, spreads, skips, negligible
        )
        self.widening = -float(np.log2(inverse).sum())
        self._arguments = (loads, decays, order, moves, skips, slots, gains, inverse)

    def whiten(self, values: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        out = np.empty(len(values)) if out is None else out
        if self.white:
            out[:] = values
            out[self._left_out] = 0
            return out
        if out.dtype != float:
            out[:] = self.whiten(values.astype(float, copy=False))
            return out
        return self._run(np.ascontiguousarray(values), out, False)

    def transposed(self, errors: np.ndarray) -> np.ndarray:
        """For any x, x·transposed(e) = whiten(x)·e. So one pass scores every shape that might be added."""
        if self.white:
            return errors
        return self._run(errors, np.empty(len(errors)), True)

    def _run(self, values: np.ndarray, out: np.ndarray, transposed: bool) -> np.ndarray:
        loads = self._arguments[0]
        if len(loads) == 1:
            kalman.whiten_first_order(values, loads[0], *self._arguments[3:], out, transposed)
        else:
            (kalman.whiten_transposed if transposed else kalman.whiten)(values, *self._arguments, out)
        return out

    def spectrum(self, frequencies: np.ndarray) -> np.ndarray:
        """The noise's power for shocks of variance 1, at frequencies in cycles a step."""
        if self.white:
            return np.ones(len(frequencies))
        delay = (1 - 1e-9) * np.exp(-2j * np.pi * frequencies)
        slow = 1 + delay * (self.kicks @ (1 / (1 - self.poles[:, None] * delay)))
        return np.abs(slow / np.polyval(np.append(-self.lags[::-1], 1), delay)) ** 2

    def box_information(self, widths: np.ndarray) -> np.ndarray:
        """The squared length, once whitened, of a stretch of ones among zeros."""
        if self.white:
            return np.asarray(widths, float)
        table = self._boxes
        slope = max(0.0, table[-1] - table[-2])
        return np.interp(widths, np.arange(len(table)), table) + slope * np.maximum(widths - BOX_REACH, 0)

    @cached_property
    def _boxes(self) -> np.ndarray:
        inverse = fft.irfft(1 / self.spectrum(fft.rfftfreq(2 * BOX_REACH)))[:BOX_REACH]
        return np.append(0, np.cumsum(2 * np.cumsum(inverse) - inverse[0]))
