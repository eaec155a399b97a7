"""The entries of a file of reference spectra, such as an MSP."""

from peakwise.model import Run
from peakwise.model.findings import Findings
from peakwise.model.table import Column, Table

_COLUMNS = (Column("entry", "Entry"), Column("compound", "Compound"), Column("peaks", "Peaks"))


def spectral_library_view(run: Run) -> Findings:
    spectra = enumerate(run.scans or (), 1)
    rows = [{"entry": number, "compound": each.name, "peaks": each.mz.size} for number, each in spectra]
    table = Table.from_rows("entries", "Entries", _COLUMNS, rows)
    return Findings("Library", [table], summary=[f"Spectra in this {run.format} file: {len(rows):,}."])
