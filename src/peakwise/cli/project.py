"""`peakwise project`."""

from peakwise.cli.app import OWN_COMMANDS
from peakwise.cli.jobs import build_group
from peakwise.jobs.project.commands import JOBS

command = build_group("project", JOBS, OWN_COMMANDS["project"])
