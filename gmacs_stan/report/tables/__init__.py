"""The tables of the report, a file a topic."""
