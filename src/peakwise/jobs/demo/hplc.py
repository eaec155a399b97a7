"""Demo: standards and samples of four compounds on eight wavelengths. Two of the compounds overlap."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from peakwise.formats.export import write_csv
from peakwise.formats.traces.table_writer import write_trace_csv
from peakwise.jobs.demo.step import Step
from peakwise.simulation.hplc import WAVELENGTHS_NM, Compound, Detector, simulate_run

DETECTOR = Detector(duration_min=10, interval_s=0.6, noise=0.03, drift=2.0)
AREA_PER_MG_L = 40.0
# The compounds are made up. Each has a retention time, and absorption bands as (centre, width, strength).
COMPOUNDS = {
    "compound A": (2.6, [(205, 12, 1.0), (272, 14, 0.45)]),
    "compound B": (4.8, [(200, 12, 0.7), (245, 15, 1.0)]),
    "compound C": (4.9, [(225, 12, 1.0), (295, 18, 0.5)]),
    "compound D": (7.4, [(212, 10, 1.0), (256, 10, 0.3), (300, 12, 0.2)]),
}
UNKNOWN = {"unknown": (6.1, [(232, 20, 1.0), (310, 15, 0.6)])}
LEVELS_MG_L = (2.0, 5.0, 10.0, 25.0, 50.0)
MIXES = {"a": ("compound A", "compound B"), "b": ("compound C", "compound D")}
SAMPLES_MG_L = {
    "sample_1": {"compound A": 12.0, "compound B": 30.0, "compound C": 6.0, "compound D": 18.0},
    "sample_2": {"compound A": 12.5, "compound B": 15.0, "compound C": 20.0, "unknown": 9.0},
}


def prepare(folder: Path) -> list[Step]:
    random = np.random.default_rng(3)
    rows = []
    for mix, names in MIXES.items():
        for number, level in enumerate(LEVELS_MG_L, 1):
            file = f"standards/mix_{mix}{number}.csv"
            _write_run(folder / "hplc" / file, dict.fromkeys(names, level * random.normal(1, 0.005)), 1.0, random)
            rows += [(file, name, level, "mg/L", COMPOUNDS[name][0]) for name in names]
    write_csv(folder / "hplc/standards.csv", ("file", "compound", "concentration", "unit", "rt_min"), rows)
    for (name, amounts), slowing in zip(SAMPLES_MG_L.items(), (1.0, 1.015), strict=True):
        _write_run(folder / f"hplc/{name}.csv", amounts, slowing, random)
    return _steps([f"hplc/{name}.csv" for name in SAMPLES_MG_L])


def _steps(samples: Sequence[str]) -> list[Step]:
    standards, calibration, library = "hplc/standards.csv", "hplc/calibration.json", "hplc/library.json"
    return [
        Step(
            "Resolve overlapped peaks",
            "integrate",
            {"files": samples[0]},
            {"resolve": True},
            report="hplc/resolve.html",
        ),
        Step("Calibrate", "calibrate", {"standards": standards}, output=calibration, report="hplc/calibrate.html"),
        Step(
            "Quantify",
            "quantify",
            {"files": samples, "calibration": calibration},
            output="hplc/concentrations.csv",
            report="hplc/quantify.html",
        ),
        Step(
            "Make a library",
            "library add",
            {"library": library, "source": standards},
            {"replace": True},
            report="hplc/library.html",
        ),
        Step("Identify peaks", "identify", {"files": samples[1], "library": library}, report="hplc/identify.html"),
        Step("Compare two runs", "compare", {"a": samples[0], "b": samples[1]}, report="hplc/compare.html"),
    ]


def _write_run(path: Path, amounts: dict[str, float], slowing: float, random: np.random.Generator) -> None:
    nm, compounds = np.array(WAVELENGTHS_NM), []
    for name, amount in amounts.items():
        rt_min, bands = (COMPOUNDS | UNKNOWN)[name]
        spectrum = np.sum([size * np.exp(-0.5 * ((nm - centre) / width) ** 2) for centre, width, size in bands], axis=0)
        compounds.append(Compound(rt_min * slowing, 0.08 + 0.008 * rt_min, AREA_PER_MG_L * amount, 0.8, spectrum, name))
    write_trace_csv(path, simulate_run(compounds, DETECTOR, random).chromatogram)
