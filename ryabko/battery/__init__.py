"""Audits of bitstreams and logs: suite files, views, the streaming runner, and many streams at once."""
