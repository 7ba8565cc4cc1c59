"""Degree distributions without simulation, and the way back from one to a rule."""
