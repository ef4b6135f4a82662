"""Labelled results, their summary, and their storage."""
