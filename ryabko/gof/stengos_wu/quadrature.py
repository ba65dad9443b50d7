"""Integration over a support of any kind, through a coordinate t that runs over the whole line."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from ryabko.core.errors import InputError

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_WIDEST_EXPONENT = 690.0


@dataclass(frozen=True)
class Support:
    """x is t on the line, an end plus or minus exp(t) on a half-line, and logistic in t on an interval."""

    low: float
    high: float

    @classmethod
    def checked(cls, ends: object) -> "Support":
        try:
            low, high = (float(end) for end in ends)  # type: ignore[attr-defined]
        except (TypeError, ValueError):
            low = high = math.nan
        if not low < high:
            raise InputError(f"support must be a pair (low, high), such as (0, math.inf); got {ends!r}.")
        return cls(low, high)

    def check(self, values: np.ndarray) -> None:
        if (outside := (values < self.low) | (values > self.high)).any():
            raise InputError(
                f"{np.count_nonzero(outside):,} of {len(values):,} values, such as {values[outside][0]:g}, "
                f"lie outside the support, from {self.low:g} to {self.high:g}. Correct one or the other."
            )

    @property
    def limits(self) -> tuple[float, float]:
        """The range of t over which floating point tells x from the ends."""
        ends = [end for end in (self.low, self.high) if math.isfinite(end)]
        if not ends:
            return -1e300, 1e300
        width = math.log(self.high - self.low) if len(ends) == 2 else 0.0
        nearest = [max(math.log(2 * math.ulp(end)), -_WIDEST_EXPONENT) - width for end in ends]
        return nearest[0], -nearest[1] if len(ends) == 2 else _WIDEST_EXPONENT

    def to_line(self, x: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            if math.isfinite(self.low) and math.isfinite(self.high):
                t = np.log(x - self.low) - np.log(self.high - x)
            elif math.isfinite(self.low) or math.isfinite(self.high):
                t = np.log(x - self.low if math.isfinite(self.low) else self.high - x)
            else:
                t = x
        return np.clip(t, *self.limits)

    def from_line(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """x, and log |dx/dt|."""
        if math.isfinite(self.low) and math.isfinite(self.high):
            width = self.high - self.low
            x = np.where(t < 0, self.low + width * expit(t), self.high - width * expit(-t))
            return x, math.log(width) - np.logaddexp(0, t) - np.logaddexp(0, -t)
        if math.isfinite(self.low):
            return self.low + np.exp(t), t
        if math.isfinite(self.high):
            return self.high - np.exp(t), t
        return t, np.zeros_like(t)


@dataclass(frozen=True)
class Grid:
    """Gauss–Legendre panels from t = start to stop, even in asinh((t - centre)/scale)."""

    support: Support
    centre: float
    scale: float
    start: float
    stop: float
    panels: int = 48

    def rule(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The nodes as t and as x, and the logarithms of their weights in x."""
        first, last = np.arcsinh((np.array([self.start, self.stop]) - self.centre) / self.scale)
        half = (last - first) / self.panels / 2
        u = (first + half * (2 * np.arange(self.panels)[:, None] + 1 + _NODES)).ravel()
        t = self.centre + self.scale * np.sinh(u)
        x, log_slope = self.support.from_line(t)
        return t, x, np.log(np.tile(_WEIGHTS, self.panels) * half * np.cosh(u) * self.scale) + log_slope

    def spanning(self, start: float, stop: float) -> "Grid":
        least, most = self.support.limits
        return replace(self, start=max(start, least), stop=min(stop, most))

    def refined(self, factor: int = 2) -> "Grid":
        return replace(self, panels=self.panels * factor)
