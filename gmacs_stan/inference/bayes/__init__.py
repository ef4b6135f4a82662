"""Draws from the posterior and the prior."""
