"""CPU time to read large tables and a diode-array file, beside pandas and rainbow."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas
from rainbow.agilent.chemstation import parse_uv
from timing import DATA, cpu_seconds

from peakwise.formats.reading import read_run
from peakwise.formats.sheet import read_sheet


def compare(task: str, ours: Callable[[], object], peer: str, theirs: Callable[[], object]) -> None:
    own, other = cpu_seconds(ours), cpu_seconds(theirs)
    print(f"{task}: {own:.3f} CPU s, {own / other:.1f} times {peer}'s {other:.3f}")


def read_features(path: Path) -> object:
    sheet = read_sheet(path, ["sample"], open_ended=True)
    return sheet.matrix(sheet.columns[1:])


def main(folder: Path) -> None:
    random = np.random.default_rng(0)
    trace = pandas.DataFrame({"time_min": np.arange(10**6) / 6000, "signal": random.normal(size=10**6)}).round(6)
    features = pandas.DataFrame(random.lognormal(10, 2, (200, 10_000)).round(1)).add_prefix("f").rename_axis("sample")
    path = folder / "table.csv"
    for name, style in {"points": {}, "decimal commas": {"sep": ";", "decimal": ","}}.items():
        trace.to_csv(path, index=False, **style)
        peer = lambda style=style: pandas.read_csv(path, **style)  # noqa: E731
        compare(f"A trace of a million rows, {name}", lambda: read_run(path), "pandas", peer)
        features.to_csv(path, **style)
        compare(f"200 samples by 10,000 features, {name}", lambda: read_features(path), "pandas", peer)
    if (uv := DATA / "quantify" / "overlap" / "blank.uv").exists():
        compare("An Agilent .uv file", lambda: read_run(uv), "rainbow", lambda: parse_uv(str(uv)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
