"""Audits of bitstreams."""
