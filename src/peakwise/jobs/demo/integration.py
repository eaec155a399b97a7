"""The demo's integration examples: an everyday run with its usual faults, and a multi-wavelength one with a blank."""

from pathlib import Path

from peakwise.formats.atomic import write_bytes
from peakwise.formats.traces.andi_writer import write_andi
from peakwise.jobs.demo.step import Step
from peakwise.simulation.hplc import Compound, Detector, simulate_run

# A solvent front with a dip, a fused pair, and an impurity on the tail of the main peak.
EXTRACT = (
    Compound(1.05, 0.06, 150),
    Compound(1.18, 0.07, -110),
    Compound(2.60, 0.07, 310, 0.6),
    Compound(3.85, 0.08, 520, 0.7),
    Compound(4.01, 0.08, 380, 0.7),
    Compound(5.30, 0.09, 45, 0.5),
    Compound(6.70, 0.10, 2900, 2.5),
    Compound(7.22, 0.08, 42, 0.4),
    Compound(9.10, 0.12, 260, 0.8),
    Compound(10.60, 0.13, 95, 0.8),
)
DETECTOR = Detector((254,), duration_min=12, interval_s=0.25, noise=0.03, response_s=0.5, drift=25)
SAMPLE = {"sample": "Simulated extract", "method": "Simulated gradient, 12 min", "injection_volume_ul": "10"}
METHOD = """\
version = 1

[integrate]
dead_time_min = 1.05
column_length_mm = 150
min_area = 10

[[integrate.events]]  # leave out the solvent front
kind = "off"
start_min = 0
end_min = 1.5
"""


def prepare(folder: Path) -> list[Step]:
    write_andi(folder / "integration" / "extract.cdf", simulate_run(EXTRACT, DETECTOR, seed=1).chromatogram, SAMPLE)
    write_bytes(folder / "integration" / "method.toml", METHOD.encode())
    return [
        Step(
            "Integrate a chromatogram",
            "integrate",
            {"files": "integration/extract.cdf"},
            output="integration/peaks.csv",
            report="integration/extract.html",
        ),
        Step(
            "Simulate an eight-wavelength run with known areas",
            "simulate hplc",
            {"folder": "integration/simulated"},
            {"seed": 1},
            report="integration/simulated.html",
        ),
        Step(
            "Integrate it, less its blank",
            "integrate",
            {"files": "integration/simulated/run_01.csv", "blank": "integration/simulated/blank.csv"},
            report="integration/wavelengths.html",
        ),
    ]
