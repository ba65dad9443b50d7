"""Entropy estimators and goodness-of-fit tests for continuous data. Entropies are in nats."""

from ryabko.gof.cadirci_singull.knn_tests import knn_normality_test, knn_student_test
from ryabko.gof.estimators.closed_forms import normal_entropy, student_entropy, student_log_density_variance
from ryabko.gof.estimators.divergences import (
    bregman_distance,
    cross_entropy,
    jensen_difference,
    kl_divergence,
    mutual_information,
)
from ryabko.gof.estimators.knn import (
    knn_entropy,
    log_density_variance,
    renyi_entropy,
    sharma_mittal_entropy,
    tsallis_entropy,
)
from ryabko.gof.estimators.spacings import vasicek_entropy, vasicek_window
from ryabko.gof.lequesne_regnault.vasicek_song import vasicek_song_test
from ryabko.gof.omnibus.normality import normality_test
from ryabko.gof.stengos_wu.density import maxent_density
from ryabko.gof.stengos_wu.maxent_tests import maxent_normality_test, maxent_test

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
