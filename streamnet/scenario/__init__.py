"""Describe a run: the schema of a scenario, its formulas, and the schedule of its rule."""
