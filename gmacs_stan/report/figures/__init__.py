"""The figures, a file a topic. `report.plots` gathers the public ones."""
