"""Measures of a network: degrees, tails, clustering and null models."""
