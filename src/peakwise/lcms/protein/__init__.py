"""Peptide mass fingerprinting: which proteins of a database explain a list of masses."""
