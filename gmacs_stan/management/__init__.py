"""The State's harvest rules, and the total allowable catch that they give."""
