"""Random effects: deviations integrated out by Laplace's approximation."""
