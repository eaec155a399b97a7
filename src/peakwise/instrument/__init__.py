"""Instrument drivers and acquisition."""
