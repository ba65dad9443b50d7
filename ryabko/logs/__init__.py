"""From a table's columns to tests, fits and diagnoses."""
