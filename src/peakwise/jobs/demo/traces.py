"""Looking into a file, and converting it."""

from pathlib import Path

from peakwise.formats.traces.table_writer import write_trace_csv
from peakwise.jobs.demo.step import Step
from peakwise.simulation.hplc import Detector, random_compounds, simulate_run

RUN = "traces/run.csv"


def prepare(folder: Path) -> list[Step]:
    detector = Detector(wavelengths_nm=range(210, 322, 4), duration_min=8)
    write_trace_csv(folder / RUN, simulate_run(random_compounds(6, detector), detector).chromatogram)
    converted = {"file": RUN, "to": "traces/run.cdf"}
    return [
        Step("See what a file holds", "info", {"files": RUN}, report="traces/info.html"),
        Step("Write one wavelength as ANDI", "convert", converted, {"channel": "254"}, report="traces/convert.html"),
    ]
