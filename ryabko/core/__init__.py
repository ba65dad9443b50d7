"""Results, errors, samples, sizes and Monte Carlo p-values: what every other package builds on."""
