"""A fit in the forms that other people's R packages read."""
