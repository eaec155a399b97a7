"""Splitting a GC-MS run into components, each with a clean spectrum."""
