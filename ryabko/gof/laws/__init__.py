"""The parametric families and their fits."""
