"""Turns each run into the plain peak list that is tabulated."""
