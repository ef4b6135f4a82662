"""The SAFE chapter, as a Quarto project."""
