"""Checks that need a fit's results and no refit."""
