"""Counting the chlorine and bromine atoms behind a unit-mass EI spectrum."""
