import math

import numpy as np
import pytest
from scipy import integrate, special, stats
from scipy.spatial.distance import cdist

from ryabko import InputError, gof

COVARIANCE = np.array([[2.0, 0.6], [0.6, 1.0]])


def slow_volumes(x, y, k):
    """Count times the volume of the ball that reaches the k-th neighbour in y, or in x itself."""
    d, own = x.shape[1], y is None
    radii = np.sort(cdist(x, x if own else y), axis=1)[:, k - 1 + own]
    return (len(x) - 1 if own else len(y)) * math.pi ** (d / 2) / math.gamma(d / 2 + 1) * radii**d


def slow_integral(x, y, k, q):
    return math.gamma(k) / math.gamma(k + 1 - q) * np.mean(slow_volumes(x, y, k) ** (1 - q))


def slow_shannon(x, y, k):
    return np.log(slow_volumes(x, y, k)).mean() - special.digamma(k)


@pytest.mark.parametrize(("n", "d"), [(6, 1), (90, 1), (60, 2), (900, 2), (80, 7)])
def test_entropies_against_the_formulas(rng, n, d):
    x = rng.normal(size=(n, d))
    for k in (1, 5):
        assert gof.knn_entropy(x, k) == pytest.approx(slow_shannon(x, None, k))
    for q in (0.6, 2.0):
        integral = slow_integral(x, None, 5, q)
        assert gof.renyi_entropy(x, q, 5) == pytest.approx(math.log(integral) / (1 - q))
        assert gof.tsallis_entropy(x, q, 5) == pytest.approx((1 - integral) / (q - 1))
        assert gof.sharma_mittal_entropy(x, q, 3, 5) == pytest.approx((1 - integral ** (2 / (q - 1))) / 2)
    expected = np.log(slow_volumes(x, None, 5)).var() - special.polygamma(1, 5)
    assert gof.log_density_variance(x) == pytest.approx(expected)


def test_divergences_against_the_formulas(rng):
    x, y = rng.normal(size=(70, 2)), rng.normal(1, 2, (50, 2))

    def kl(a, b):
        return slow_shannon(a, b, 5) - slow_shannon(a, None, 5)

    def bregman(a, b):
        own, other, across = (slow_integral(*pair, 5, 1.5) for pair in ((a, None), (b, None), (a, b)))
        return other + 2 * own - 3 * across

    assert gof.cross_entropy(x, y) == pytest.approx(slow_shannon(x, y, 5))
    assert gof.kl_divergence(x, y) == pytest.approx(kl(x, y))
    assert gof.kl_divergence(x, y, symmetric=True) == pytest.approx(kl(x, y) + kl(y, x))
    assert gof.bregman_distance(x, y, 1) == pytest.approx(kl(x, y))
    assert gof.bregman_distance(x, y, 1.5, 5) == pytest.approx(bregman(x, y))
    both = (bregman(x, y) + bregman(y, x)) / 1.5
    assert gof.bregman_distance(x, y, 1.5, 5, symmetric=True) == pytest.approx(both)
    pooled, of_x, of_y = (-math.log(slow_integral(each, None, 5, 2)) for each in (np.vstack([x, y]), x, y))
    assert gof.jensen_difference(x, y, 2, 5) == pytest.approx(pooled - (7 * of_x + 5 * of_y) / 12)


def test_estimates_converge_to_closed_forms(rng):
    law = stats.multivariate_normal(cov=COVARIANCE)
    x, y = law.rvs(10_000, random_state=rng), rng.normal(1, 1.5, 10_000)
    orders = [0.8, 1, 2]
    assert gof.renyi_entropy(x, orders) == pytest.approx(
        [gof.normal_entropy(COVARIANCE, q) for q in orders], abs=0.04
    )
    assert gof.log_density_variance(x) == pytest.approx(1, abs=0.1)
    assert gof.mutual_information(x[:, 0], 1e6 * x[:, 1]) == pytest.approx(-math.log(0.82) / 2, abs=0.025)
    assert gof.kl_divergence(x, law) == pytest.approx(0, abs=0.02)
    exact = math.log(1.5) + 2 / 4.5 - 0.5
    for other in (y, stats.norm(1, 1.5), stats.norm(1, 1.5).logpdf):
        assert gof.kl_divergence(x[:, 1], other) == pytest.approx(exact, abs=0.04)
    squared = integrate.quad(lambda t: (stats.norm.pdf(t) - stats.norm.pdf(t, 1, 1.5)) ** 2, -9, 12)[0]
    assert gof.bregman_distance(x[:, 1], y, 2) == pytest.approx(squared, abs=0.015)
    assert gof.jensen_difference(y[:5000], y[5000:] + 100) == pytest.approx(math.log(2), abs=1e-3)


def test_the_families_meet_at_their_limits(rng):
    x = rng.normal(size=(200, 2))
    shannon, step = gof.knn_entropy(x), 1e-3
    below, at, above = gof.renyi_entropy(x, [1 - step, 1, 1 + step], 5)
    assert at == gof.tsallis_entropy(x, 1) == shannon
    assert (below - above) / step == pytest.approx(gof.log_density_variance(x), rel=1e-4)
    assert gof.sharma_mittal_entropy(x, 2, 1) == gof.renyi_entropy(x, 2)
    assert gof.sharma_mittal_entropy(x, 1, 2) == pytest.approx(1 - math.exp(-shannon))


def test_mahalanobis_estimates_follow_linear_maps(rng):
    x, y, matrix = rng.normal(size=(200, 2)), rng.normal(1, size=(150, 2)), np.array([[1e4, 3], [0, 0.01]])
    options = {"metric": "mahalanobis"}
    assert gof.knn_entropy(x @ matrix, **options) == pytest.approx(
        gof.knn_entropy(x, **options) + math.log(100)
    )
    moved = gof.kl_divergence(x @ matrix, y @ matrix, **options)
    assert moved == pytest.approx(gof.kl_divergence(x, y, **options))


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_units(rng, scale):
    x = rng.normal(size=(100, 3))
    assert gof.renyi_entropy(x * scale, 2) == pytest.approx(gof.renyi_entropy(x, 2) + 3 * math.log(scale))


@pytest.mark.parametrize("q", [0.6, 1, 2.5])
def test_closed_forms_against_quadrature(q):
    for law, value in (
        (stats.norm(scale=2), gof.normal_entropy(4, q)),
        (stats.t(3, scale=2), gof.student_entropy(3, 4, q)),
    ):
        integral = integrate.quad(lambda t, law=law: law.pdf(t) ** q, -np.inf, np.inf)[0]
        assert value == pytest.approx(law.entropy() if q == 1 else math.log(integral) / (1 - q))


def test_closed_forms_against_published_values():
    assert gof.student_entropy(4, COVARIANCE) == pytest.approx(
        stats.multivariate_t(None, COVARIANCE, 4).entropy()
    )
    assert gof.student_entropy(math.inf, COVARIANCE, 2) == gof.normal_entropy(COVARIANCE, 2)
    assert gof.student_entropy(5, 0.6 * np.eye(3), 0.75) == pytest.approx(4.631, abs=1e-3)
    variances = [gof.student_log_density_variance(df) for df in (1, 2, 3, 4, 5, 6, math.inf)]
    assert variances == pytest.approx([3.2899, 1.5978, 1.1595, 0.9661, 0.8588, 0.7911, 0.5], abs=1e-4)


def test_against_sections_4_2_and_4_3(script, rng):
    papers = script("gof_papers")
    variances, divergences = papers.student_estimates(25, rng)
    mean, deviation = papers.PRINTED_VARIANCE
    assert variances.mean() == pytest.approx(mean, abs=4 * deviation / 5)
    assert variances.std() == pytest.approx(deviation, rel=0.5)
    assert divergences.mean(axis=0) == pytest.approx(papers.PRINTED_DIVERGENCES, abs=4 * 0.0067 / 5)
    assert (divergences.argmin(axis=1) == 4).all()


def test_q_is_checked_against_k(rng):
    x = rng.normal(size=50)
    with pytest.raises(InputError, match=r"q < k \+ 1"):
        gof.renyi_entropy(x, [0.5, 4], 3)
    with pytest.warns(UserWarning, match="k of at least 4"):
        gof.tsallis_entropy(x, 2, 3)


def test_repeated_points_are_refused_or_dropped(rng):
    x = rng.normal(size=(100, 2))
    with_atom = np.vstack([x, np.ones((100_000, 2))])
    for estimate in (
        gof.knn_entropy,
        lambda z: gof.kl_divergence(x, z),
        lambda z: gof.mutual_information(z, z),
    ):
        with pytest.raises(InputError, match="repeated"):
            estimate(with_atom)
    assert gof.knn_entropy(with_atom, repeats="drop") == gof.knn_entropy(x)
    for metric in ("euclidean", "mahalanobis"):
        with pytest.raises(InputError, match="coincide"):
            gof.kl_divergence(x, x, 1, metric=metric)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: gof.knn_entropy(x[:5]), "at least 6 points"),
        (lambda x: gof.knn_entropy([]), "at least 6 points"),
        (lambda x: gof.knn_entropy(x, 0), "k must be"),
        (lambda x: gof.knn_entropy(x, metric="taxicab"), "Choose from"),
        (lambda x: gof.knn_entropy(x[:, [0, 0]], metric="mahalanobis"), "singular"),
        (lambda x: gof.knn_entropy(x * np.inf), "infinite"),
        (lambda x: gof.tsallis_entropy(x * 1e-200, 3), "Rescale"),
        (lambda x: gof.kl_divergence(x, x[:, 0]), "columns"),
        (lambda x: gof.kl_divergence(x, stats.norm()), "one log density for each row"),
        (lambda x: gof.kl_divergence(x[:, 0], stats.norm(), symmetric=True), "two samples"),
        (lambda x: gof.mutual_information(x, x[1:]), "paired"),
        (lambda x: gof.normal_entropy([[1, 2], [2, 1]]), "positive definite"),
        (lambda x: gof.student_entropy(1, q=0.4), "above 0.5"),
    ],
)
def test_bad_input(rng, call, message):
    with pytest.raises(InputError, match=message):
        call(rng.normal(size=(30, 2)))
