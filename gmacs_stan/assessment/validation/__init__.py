"""Checks that involve more than one part of an assessment."""
