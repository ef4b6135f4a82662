"""Edits that turn single options on in two real GMACS assessments, for variants.py."""
