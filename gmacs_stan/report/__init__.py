"""Figures, tables and the HTML report. They need a fit's DataTree and nothing else."""
