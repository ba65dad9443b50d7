"""Estimators of entropy and of distances between laws, and the closed forms that they aim at."""
