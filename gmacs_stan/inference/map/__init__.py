"""The search for the MAP, the mode of the penalised likelihood."""
