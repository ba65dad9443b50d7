"""Entropy estimators and goodness-of-fit tests for continuous data. Entropies are in nats."""

from ryabko.gof.spacings import vasicek_entropy, vasicek_window
from ryabko.gof.vasicek_song import vasicek_song_test

__all__ = ["vasicek_entropy", "vasicek_song_test", "vasicek_window"]
