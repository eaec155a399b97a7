"""Agilent ChemStation and OpenLab files."""
