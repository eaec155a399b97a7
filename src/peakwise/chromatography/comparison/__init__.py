"""Matching the peaks of two runs."""
