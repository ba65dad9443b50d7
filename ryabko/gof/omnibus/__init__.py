"""The papers' statistics, combined into one test of normality."""
