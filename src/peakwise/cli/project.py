"""`peakwise project`."""

from peakwise.cli.app import OWN_COMMANDS
from peakwise.cli.jobs import build_group
from peakwise.services.project.commands import JOBS

command = build_group("project", JOBS, OWN_COMMANDS["project"])
