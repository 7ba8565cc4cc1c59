"""Fit any agent to a history by simulation. docs/theory/fitting.md describes the method."""
