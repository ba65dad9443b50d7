"""The laws that the goodness-of-fit scripts draw from. Each maps (generator, shape) to an array."""

import numpy as np


def generalised_lambda(l2, l3, l4):
    def draw(rng, shape):
        u = rng.random(shape)
        return (u**l3 - (1 - u) ** l4) / l2

    return draw


def student(df):
    return lambda rng, shape: rng.normal(size=shape) / np.sqrt(rng.chisquare(df, (*shape[:-1], 1)) / df)


def generalised_gaussian(s):
    """Density proportional to exp(-|x|^s)."""

    def draw(rng, shape):
        direction = rng.normal(size=shape)
        radius = rng.gamma(shape[-1] / s, size=(*shape[:-1], 1)) ** (1 / s)
        return radius * direction / np.linalg.norm(direction, axis=-1, keepdims=True)

    return draw


def in_first_column(law):
    def draw(rng, shape):
        points = rng.normal(size=shape)
        points[..., 0] = law(rng, shape[:-1])
        return points

    return draw


def two_normals(gap, share=0.5):
    return lambda rng, shape: rng.normal(size=shape) + gap * (rng.random(shape) < share)


def bent(rng, shape):
    points = rng.normal(size=shape)
    points[..., 0] += 0.25 * points[..., 1] ** 2
    return points


# Table 1 of Stengos and Wu, with S5 and A2 corrected. S1 is the null.
TABLE_1 = {
    "S1": lambda rng, shape: rng.normal(size=shape),
    "S2": lambda rng, shape: rng.standard_t(5, shape),
    "S3": two_normals(2),
    "S4": generalised_lambda(0.19754, 0.134915, 0.134915),
    "S5": generalised_lambda(-1, -0.08, -0.08),
    "S6": generalised_lambda(-0.397912, -0.16, -0.16),
    "S7": generalised_lambda(-1, -0.24, -0.24),
    "A1": lambda rng, shape: rng.lognormal(size=shape),
    "A2": lambda rng, shape: rng.chisquare(2, shape),
    "A3": lambda rng, shape: rng.exponential(size=shape),
    "A4": generalised_lambda(1, 1.4, 0.25),
    "A5": generalised_lambda(-1, -0.0075, -0.03),
    "A6": generalised_lambda(-1, -0.1, -0.18),
    "A7": generalised_lambda(-1, -0.001, -0.13),
    "A8": generalised_lambda(-1, -0.0001, -0.17),
}
OTHER_UNIVARIATE = {
    "uniform": lambda rng, shape: rng.random(shape),
    "beta(2, 5)": lambda rng, shape: rng.beta(2, 5, shape),
    "gamma(5)": lambda rng, shape: rng.gamma(5, size=shape),
    "Laplace": lambda rng, shape: rng.laplace(size=shape),
    "two modes": two_normals(3.5),
    "outliers": two_normals(4, 0.04),
}
# The families of Çadırcı and Singull.
ELLIPTICAL = {
    "t(5)": student(5),
    "t(10)": student(10),
    "GG(1)": generalised_gaussian(1),
    "GG(4)": generalised_gaussian(4),
}
OTHER_MULTIVARIATE = {
    "gamma(10) columns": lambda rng, shape: rng.gamma(10, size=shape),
    "beta(2, 2) columns": lambda rng, shape: rng.beta(2, 2, shape),
    "one t(4) column": in_first_column(lambda rng, shape: rng.standard_t(4, shape)),
    "one uniform column": in_first_column(lambda rng, shape: rng.random(shape)),
    "two clusters": in_first_column(two_normals(3.5)),
    "bent": bent,
}
