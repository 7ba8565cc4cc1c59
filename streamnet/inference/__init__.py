"""Infer the rule that grew a network from its history. docs/theory/inference.md describes the method."""
