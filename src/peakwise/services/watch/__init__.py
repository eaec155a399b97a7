"""Processes each file as an instrument finishes writing it."""

from peakwise.services.watch.watching import watch

__all__ = ["watch"]
