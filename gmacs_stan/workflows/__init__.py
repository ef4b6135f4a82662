"""The steps of an assessment's year: each joins reading, editing, fitting and reporting."""
