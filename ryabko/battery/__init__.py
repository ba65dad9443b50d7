"""Audits of bitstreams: suite files, views, the streaming runner, and many streams at once."""
