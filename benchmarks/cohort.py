"""Matching and training times; with --honesty, what validation says of shuffled groups and of unknown ones."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import DATA, PEAKWISE, cpu_seconds, process_cost

import peakwise
from peakwise.cohort.cross_validation import shuffled_labels
from peakwise.cohort.settings import TabulationSettings
from peakwise.cohort.tabulation.definition import tabulate
from peakwise.cohort.tabulation.peaks import PeakList
from peakwise.cohort.training import numbered, subject_numbers
from peakwise.formats.export import write_csv
from peakwise.formats.feature_table import read_feature_table
from peakwise.simulation.cohort import Serum

SHUFFLES = 10
PEER = """
import sys, numpy, pandas
from sklearn.ensemble import RandomForestClassifier
table = pandas.read_csv(sys.argv[1], index_col=0)
RandomForestClassifier(500).fit(numpy.log(table.iloc[:, 1:].to_numpy()), table["group"])
"""


def peak_lists(count):
    """43-minute runs of 100 peaks each, with noisy eight-wavelength spectra and a minute of drift."""
    random = np.random.default_rng(0)
    serum = Serum.random(110, 43, seed=random)
    runs = []
    for _ in range(count):
        found = sorted(serum.person("healthy", 1.0, random), key=lambda compound: -compound.area)[:100]
        area, rt, spectra = (np.array([getattr(c, name) for c in found]) for name in ("area", "rt_min", "spectrum"))
        runs.append(PeakList.of(area, rt, 0.08, spectra=spectra + random.normal(0, 0.01, spectra.shape)))
    return runs


def matching():
    runs = peak_lists(1000)
    for count in (25, 100, 400, 1000):
        default, classic = (
            cpu_seconds(lambda some=runs[:count], s=settings: tabulate(some, s), 15 if count == 25 else 2)
            for settings in (TabulationSettings(), TabulationSettings(classic=True))
        )
        print(
            f"match {count} runs of 100 peaks: {1000 * default:.0f} CPU ms, {1000 * default / count:.2f} a run "
            f"({default / classic:.1f} times the classic method, which corrects no drift)"
        )


def training():
    values = np.random.default_rng(0).lognormal(5, 1, (200, 10_000))
    values[:100, :50] *= 2
    rows = ([f"s{at}", "ab"[at < 100], *row] for at, row in enumerate(values.round(2).tolist()))
    with tempfile.TemporaryDirectory() as folder:
        table, model = Path(folder, "table.csv"), Path(folder, "wide.model")
        write_csv(table, ["sample", "group", *(f"f{at}" for at in range(10_000))], rows)
        ours, peer = (
            process_cost(*PEAKWISE, "train", table, "-o", model),
            process_cost(sys.executable, "-c", PEER, table),
        )
        print(f"train 200 by 10,000, from CSV to model: {ours} ({ours.cpu_s / peer.cpu_s:.2f} of a 500-tree forest)")
        print(f"classify those 200: {process_cost(*PEAKWISE, 'classify', table, '--model', model)}")


def shuffled_groups():
    random, rows = np.random.default_rng(0), []
    for path in sorted((DATA / "cohorts").glob("*_*.csv")):
        if path.stem in ("serum_seldi_arcene", "olive_gc_areas"):  # for time
            continue
        table = read_feature_table(path).changed(folds=None)
        for _ in range(SHUFFLES):
            groups = shuffled_labels(numbered(table.groups)[1], subject_numbers(table), random)
            rows += peakwise.validate(table.changed(groups=groups)).table("methods")
    covered = np.mean([row["auc_low"] <= 0.5 <= row["auc_high"] for row in rows])
    auc, stated, right = (np.mean([row[name] for row in rows]) for name in ("auc", "confidence_pct", "accuracy_pct"))
    print(f"{len(rows)} validations of shuffled groups: mean AUC {auc:.3f}; {covered:.0%} of the intervals hold 0.5")
    print(f"  stated confidence {stated:.0f}%, right {right:.0f}%")


def unknown_regions():
    oils, caught = read_feature_table(DATA / "cohorts" / "olive_gc_areas.csv"), []
    for region in sorted(set(oils.groups)):
        left_out = np.array(oils.groups) == region
        answers = peakwise.classify(oils.select(left_out), peakwise.train(oils.select(~left_out))).table("samples")
        caught.append([answer == "none of these" for answer in answers["answer"]])
        print(f'{region} left out: {sum(caught[-1])} of {left_out.sum()} get "none of these"')
    print(
        f"mean over regions {np.mean([np.mean(c) for c in caught]):.0%}; over oils {np.concatenate(caught).mean():.0%}"
    )


if __name__ == "__main__":
    for part in (shuffled_groups, unknown_regions) if "--honesty" in sys.argv else (matching, training):
        part()
