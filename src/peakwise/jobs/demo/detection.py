"""The demo of `detect`."""

from pathlib import Path

from peakwise.jobs.demo.step import Step
from peakwise.jobs.simulate.targets import simulate_targets


def prepare(folder: Path) -> list[Step]:
    simulate_targets(folder / "detection")
    inputs = {"files": "detection/sample.mzML", "blank": "detection/blank.mzML", "targets": "detection/targets.csv"}
    title = "Test a sample for twelve targets against a blank"
    return [Step(title, "detect", inputs, output="detection/verdicts.csv", report="detection/detect.html")]
