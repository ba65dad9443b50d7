"""Codes for draws from a range and for tokens, against the uniform law on their own alphabet.

Each gives a `Saving` of s bits, where 2^s has mean at most 1 under that law.
"""
