"""Compilation, threads, and the hot loops that several packages use."""
