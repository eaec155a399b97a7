"""Projects: bringing files in, running jobs on them and getting everything out again."""

from peakwise.services.project.api import Project

__all__ = ["Project"]
