"""Estimation: the MAP with its standard errors, and draws from the posterior."""
