"""Entropy estimators and goodness-of-fit tests for continuous data. Entropies are in nats."""

from ryabko.gof.closed_forms import normal_entropy, student_entropy, student_log_density_variance
from ryabko.gof.divergences import (
    bregman_distance,
    cross_entropy,
    jensen_difference,
    kl_divergence,
    mutual_information,
)
from ryabko.gof.knn import (
    knn_entropy,
    log_density_variance,
    renyi_entropy,
    sharma_mittal_entropy,
    tsallis_entropy,
)
from ryabko.gof.knn_tests import knn_normality_test, knn_student_test
from ryabko.gof.maxent import maxent_density
from ryabko.gof.maxent_tests import maxent_normality_test, maxent_test
from ryabko.gof.normality import normality_test
from ryabko.gof.spacings import vasicek_entropy, vasicek_window
from ryabko.gof.vasicek_song import vasicek_song_test

__all__ = [
    "bregman_distance",
    "cross_entropy",
    "jensen_difference",
    "kl_divergence",
    "knn_entropy",
    "knn_normality_test",
    "knn_student_test",
    "log_density_variance",
    "maxent_density",
    "maxent_normality_test",
    "maxent_test",
    "mutual_information",
    "normal_entropy",
    "normality_test",
    "renyi_entropy",
    "sharma_mittal_entropy",
    "student_entropy",
    "student_log_density_variance",
    "tsallis_entropy",
    "vasicek_entropy",
    "vasicek_song_test",
    "vasicek_window",
]
