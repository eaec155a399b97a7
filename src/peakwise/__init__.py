"""Peakwise."""
