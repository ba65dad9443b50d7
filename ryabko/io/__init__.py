"""Readers of bitstreams and tables."""
