"""Analyses that fit a model many times: retrospectives, jitters, profiles and the like."""
