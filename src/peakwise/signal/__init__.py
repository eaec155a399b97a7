"""Filters, noise, baselines and resampling, on plain arrays."""
