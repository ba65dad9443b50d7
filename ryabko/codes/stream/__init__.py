"""Codes that learn the structure of a generator. Their letters are words of 1 to 64 bits."""
