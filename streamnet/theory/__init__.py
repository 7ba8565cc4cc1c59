"""Predict degrees from a rule, without simulation."""
