"""Çadırcı and Singull's nearest-neighbour tests of multivariate laws."""
