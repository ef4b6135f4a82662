"""Tables as people keep them, turned into the model's rows.

A file, a sheet of a workbook and a DataFrame all arrive here as a `Grid` of text.
"""
