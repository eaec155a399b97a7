"""The command line: parse a request, call one job, show the result."""

from peakwise.cli.app import main

__all__ = ["main"]
