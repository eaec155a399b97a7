"""What a simulation of HPLC runs shows: the truth, and the first run."""

from collections.abc import Mapping, Sequence

import numpy as np

from peakwise.chromatography.channels import choose_channel
from peakwise.model import Array, Chromatogram
from peakwise.model.figure import SERIES_COLOURS, Figure, Layer
from peakwise.model.findings import Findings
from peakwise.model.table import Column, Table
from peakwise.simulation.hplc import UNIT, Compound


def simulation_view(first: Chromatogram, truths: Mapping[str, tuple[Sequence[Compound], Array]]) -> Findings:
    """`truths` has each file's compounds, and their areas by channel."""
    default = choose_channel(first.channels, None)
    by_channel = [Column(f"area {channel.name}", unit=f"{UNIT} s", detail=True) for channel in first.channels]
    columns = [
        Column("file", "File"),
        Column("compound", "Compound"),
        Column("rt_min", "RT", "min", ".3f"),
        Column("area", f"Area, {default.channel.name}", f"{UNIT} s"),
        *by_channel,
    ]
    rows = [
        {"file": file, "compound": compound.name, "rt_min": compound.rt_min, "area": row @ default.weights}
        | {column.name: area for column, area in zip(by_channel, row, strict=True)}
        for file, (compounds, areas) in truths.items()
        for compound, row in zip(compounds, areas, strict=True)
    ]
    shown = np.unique(np.linspace(0, len(first.channels) - 1, len(SERIES_COLOURS)).round().astype(int)).tolist()
    layers = [
        Layer("line", first.time_min, first.signal[:, index], label=first.channels[index].name, colour=number)
        for number, index in enumerate(shown)
    ]
    file = next(iter(truths))
    runs = file if len(truths) == 1 else f"{len(truths)} runs"
    return Findings(
        "Simulated HPLC runs",
        [Table.from_rows("truth", "True peaks", columns, rows)],
        summary=[f"Wrote {runs}, a blank in blank.csv and the true areas in truth.csv."],
        figures=[Figure(file, "Time (min)", f"Absorbance ({UNIT})", layers, about={"file": file}, x_column="rt_min")],
    )
