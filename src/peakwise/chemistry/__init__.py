"""Formulas, isotope patterns and peptides."""
