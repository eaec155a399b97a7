import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import peakwise
from peakwise.errors import InputError
from peakwise.formats.export import write_csv
from peakwise.formats.spectra.msp import write_msp
from peakwise.jobs.simulate.cohort import simulate_cohort
from peakwise.model import Channel, Chromatogram, Run, Scans, Spectrum
from peakwise.simulation import digest
from peakwise.simulation.cohort import Serum
from peakwise.simulation.hplc import elution_profile
from peakwise.simulation.spectrometer import Spectrometer
from tests.cohort.builders import cohort

NEW = ("healthy", "disease", "stranger")
SAVED = Path(__file__).parents[1] / "stored" / "v1" / "table.model"


def write_table(path, table):
    rows = list(table)
    write_csv(path, list(rows[0]), (list(row.values()) for row in rows))
    return path


def values_of(result):
    return np.array([result[name] for name in result.table("features")["feature"]], dtype=float).T


@pytest.fixture(scope="module")
def serum(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serum")
    simulate_cohort(folder, people=19, compounds=24, run_min=8, shift_min=0.15, effect=1.5, seed=2)
    return folder


@pytest.fixture(scope="module")
def breath(tmp_path_factory):
    folder = tmp_path_factory.mktemp("breath")
    simulate_cohort(folder, kind="breath", people=20, effect=1.5)
    return folder


def test_from_serum_runs_to_a_classified_run(serum, cli, cli_rows, tmp_path):
    model, report = tmp_path / "serum.model", tmp_path / "sample.html"
    assert cli("train", serum / "runs", "--samples", serum / "samples.csv", "-o", model).status == 0
    answers = {row["sample"]: row["answer"] for row in cli_rows("classify", serum / "new", "--model", model)}
    assert [answers[f"new_{group}"] for group in NEW] == ["healthy", "disease", "none of these"]
    assert cli("classify", serum / "new" / "new_disease.csv", "--model", model, "--report", report).status == 0
    assert report.read_text(encoding="utf-8").count("not a medical device") == 1
    other = Chromatogram(np.arange(100.0), np.ones(100), wavelengths_nm=[254], name="other")
    with pytest.raises(InputError, match="it has 254 nm, where the other runs have 210 nm"):
        peakwise.classify(other, model)


def test_the_table_holds_the_true_areas():
    truth = Serum.random(12, 6, seed=3)
    people = [truth.person("healthy", 0.2, seed) for seed in range(5)]
    values = values_of(peakwise.table([truth.run(person) for person in people], min_presence_pct=0))
    for person, row in zip(people, values, strict=True):
        assert row[row > 5] == pytest.approx([c.area * np.mean(c.spectrum) for c in person], rel=0.1)
    assert values.shape[1] <= 13


def test_a_bad_run_is_reported_by_table_and_stops_train(serum, tmp_path):
    rows = [{"file": str(path), "group": path.stem[:7]} for path in sorted((serum / "runs").glob("*_0[12].csv"))]
    rows.append({"file": str(tmp_path / "gone.csv"), "group": "healthy"})
    result = peakwise.table(rows)
    assert (len(result), len(result.failures)) == (4, 1)
    with pytest.raises(InputError, match=r"gone\.csv: there is no such file"):
        peakwise.train(rows)


def test_a_chromatograms_blank_is_kept_in_the_model(serum, tmp_path):
    runs = sorted((serum / "runs").glob("*_0[123].csv"))
    trace = peakwise.read(runs[0]).chromatograms[0]
    blank = Chromatogram(trace.time_min, 20 * np.sin(trace.time_min)[:, None] + 0 * trace.signal, trace.channels)
    peakwise.train(runs, samples=serum / "samples.csv", blank=blank).save(tmp_path / "m.model")
    given, kept = (peakwise.classify(runs[0], tmp_path / "m.model", blank=each) for each in (blank, None))
    assert kept["probability"] == pytest.approx(given["probability"])


def test_from_breath_spectra_to_a_classified_spectrum(breath, tmp_path):
    model = peakwise.train(breath / "samples.csv", blank=breath / "room_air.csv")
    assert set(model.table("features")["feature"][:4]) == {"mz_55", "mz_59", "mz_64", "mz_71"}
    model.save(tmp_path / "breath.model")
    result = peakwise.classify([breath / "new" / f"new_{group}.csv" for group in NEW], tmp_path / "breath.model")
    assert result.table("samples")["answer"] == ["healthy", "disease", "none of these"]
    assert "that of the training runs was subtracted" in result.notes[0]
    reasons = [row["feature"] for row in result.table("evidence") if row["sample"] == "new_disease"]
    assert reasons[0] in model.table("features")["feature"][:4]


def test_the_classic_breath_method_gives_p_distance_and_score_plots(breath):
    model = peakwise.train(breath / "samples.csv", algorithm="pca", masses=range(53, 65))
    result = peakwise.classify(breath / "new" / "new_disease.csv", model)
    assert result["classic_p"][0] > result["classic_p"][1]
    assert result["distance"][0] < result["distance"][1]
    assert [figure.title for figure in result.figures[2:]] == ["Score plot for disease", "Score plot for healthy"]


def test_a_table_that_peakwise_wrote_trains_the_same_model(breath, tmp_path):
    peakwise.table(breath / "samples.csv").save(tmp_path / "table.xlsx")
    from_table, from_runs = peakwise.train(tmp_path / "table.xlsx"), peakwise.train(breath / "samples.csv")
    expected = peakwise.classify(breath / "samples.csv", from_runs)["probability"]
    for model in (from_table, from_runs):
        assert peakwise.classify(tmp_path / "table.xlsx", model)["probability"] == pytest.approx(expected, abs=0.01)
    with pytest.raises(InputError, match="trained on a table"):
        peakwise.classify(breath / "new" / "new_disease.csv", from_table)


def test_validation_from_runs(breath):
    test = [{"file": str(breath / "new" / f"new_{group}.csv"), "group": group} for group in NEW]
    result = peakwise.validate(breath / "samples.csv", test=test, permutations=2)
    assert min(result["auc"]) > 0.95
    assert "Permutation test" in [figure.title for figure in result.figures]
    assert " ".join(result.notes).count("not a medical device") == 1


def test_scans_of_a_breath_are_averaged_and_each_sample_can_have_its_room_air(tmp_path):
    scans = Scans.from_spectra(Spectrum([59.05, 69.07], [10.0 * k, 2.0 * k], rt_min=k) for k in range(1, 12))
    assert values_of(peakwise.table(scans, normalise="none", end_min=3)).tolist() == [[20, 4]]
    write_msp(tmp_path / "all.msp", [Spectrum([59.0], [height], name=name) for name, height in (("p", 9), ("q", 7))])
    assert peakwise.table(tmp_path / "all.msp")["sample"] == ["p", "q"]
    for name, height in (("monday", 1), ("friday", 3)):
        write_csv(tmp_path / f"{name}.csv", ["mz", "intensity"], [[59, height], [60, 1]])
    rows = [["q", "all.msp", "monday.csv"], ["p", "all.msp", "friday.csv"]]
    write_csv(tmp_path / "sheet.csv", ["sample", "file", "room air"], rows)
    assert peakwise.table(tmp_path / "sheet.csv", normalise="none")["mz_59"] == [6, 6]


def test_gc_ms_peaks_are_matched_by_their_mass_spectra():
    time, mz = np.arange(0, 4, 0.01), np.array([43.0, 57, 91, 105])

    def run(middle, late):
        peaks = ((1.0, [9, 3, 0, 0]), (2.0, middle), (3.0, [0, 0, 4, 9]))
        signal = sum(1e4 * np.outer(elution_profile(time, rt + late, 0.06), spectrum) for rt, spectrum in peaks)
        noisy = signal + np.random.default_rng(0).uniform(5, 10, signal.shape)
        return Scans.from_spectra(Spectrum(mz, row, rt_min=rt) for rt, row in zip(time, noisy, strict=True))

    runs = [run([0, 9, 1, 0], 0), run([0, 9, 1, 0], 0.1), run([1, 0, 9, 0], -0.1)]
    for kind in ("chromatogram", None):
        answer = peakwise.table(runs, kind=kind).answers[0]
        assert sorted(answer.found.sum(axis=0)) == [1, 2, 3, 3]
    assert answer.definition.settings.kind == "gcms"
    assert answer.table.values[answer.filled].max() < 0.01 * answer.means.min()


def test_lc_ms_components_are_matched():
    analytes = digest.digest_analytes(digest.random_proteins(1, 0), 2, seed=0)[:12]
    runs = [Scans.from_spectra(digest.simulate_scans(analytes, Spectrometer(), 2, seed=seed)) for seed in (1, 2)]
    features = peakwise.table(runs).table("features")
    in_both = np.array([row["mass"] for row in features if row["found_pct"] == 100])
    true = {ion.analyte.mass for ion in digest.true_ions(analytes, Spectrometer())}
    assert np.mean([np.abs(in_both - mass).min() < 0.01 for mass in true]) > 0.8


def test_srm_transitions_are_features_of_their_own(tmp_path):
    def run(name, heights):
        traces = []
        for number, (height, start) in enumerate(zip(heights, (1.0, 1.0, 3.0), strict=True)):
            time = start + np.arange(100) / 100
            signal = height * elution_profile(time, start + 0.5, 0.08) + np.random.default_rng(0).normal(0, 0.01, 100)
            traces.append(Chromatogram(time, signal, [Channel(f"t{number}", mz=70 + number, precursor_mz=300)]))
        return Run(traces, name=name)

    runs = [run(f"s{at}", (100 + at, 200 + 300 * (at % 2), 300 - at)) for at in range(4)]
    blank, sheet = run("blank", (50, 0, 0)), [{"sample": f"s{at}", "group": "ab"[at % 2]} for at in range(4)]
    result = peakwise.table(runs, blank=blank)
    first = dict(zip(result.table("features")["channel"], values_of(result)[0], strict=True))
    assert first == pytest.approx({"t0": 50, "t1": 200, "t2": 300}, rel=0.03)
    peakwise.train(runs, samples=sheet, blank=blank).save(tmp_path / "srm.model")
    assert peakwise.classify(run("new", (101, 490, 299)), tmp_path / "srm.model")["answer"][0] == "b"


@pytest.mark.parametrize(("name", "least_common"), [("grapes", 25), ("goldenrod", 12)])
def test_real_series_align(data, name, least_common):
    result = peakwise.table(sorted((data / "examples" / name).glob("*.gz"))[-3:])
    values = values_of(result)
    everywhere = np.isfinite(values).all(axis=0)
    assert everywhere.sum() >= least_common
    assert np.nansum(values[:, everywhere]) > 0.85 * np.nansum(values)


def test_groups_can_come_from_a_separate_sheet():
    table = cohort((5, 5))
    sheet = [
        {"sample": name, "diagnosis": group} for name, group in zip(table.samples[1:], table.groups[1:], strict=True)
    ]
    result = peakwise.train(table.changed(groups=None), samples=sheet)
    assert result["samples"] == [4, 5]
    assert 'no group, and were left out: "s000"' in result.notes[0]


def test_slips_in_a_table_are_pointed_out():
    table = cohort((5, 5))
    values = table.values.copy()
    values[1], values[:, 0], values[:, 1] = values[0], 3, [0] * 5 + [1] * 5
    model = peakwise.train(table.changed(values=values))
    notes = " ".join(model.notes)
    assert 'are not used: "f0"' in notes
    assert 'one value for each group: "f1"' in notes
    assert '"s000 = s001"' in notes
    assert len(peakwise.classify(table.changed(values=values[:, 1:], features=table.features[1:]), model)) == 20


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ("aaaab", '"b" does not have; add more, or leave out "s004"'),
        ("aaaaa", "two groups"),
        ([""] * 5, "no sample has"),
    ],
)
def test_groups_that_cannot_be_learnt(groups, message, cli, tmp_path):
    ended = cli("train", write_table(tmp_path / "table.csv", cohort((5,)).changed(groups=groups)))
    assert ended.status == 1
    assert message in ended.err


def test_classify_needs_neither_scikit_learn_nor_scipy(tmp_path):
    table = write_table(tmp_path / "new.csv", cohort((2,), features=6))
    code = "import sys, peakwise; peakwise.classify(*sys.argv[1:]); print({'sklearn', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code, table, SAVED], text=True).strip() == "set()"


def test_a_damaged_model_is_refused(breath, tmp_path):
    path = tmp_path / "breath.model"
    peakwise.train(breath / "samples.csv").save(path)
    document = json.loads(path.read_text(encoding="utf-8"))
    for key in ("algorithm", "alpha", "groups", "features", "selected", "training", "state", "runs"):
        for damage in (["x"], -1, {"values": document["selected"]}):
            path.write_text(json.dumps(document | {key: damage}), encoding="utf-8")
            with pytest.raises(InputError, match="damaged"):
                peakwise.classify(breath / "new" / "new_healthy.csv", path)


@pytest.mark.parametrize(("rows", "cause"), [("", "no rows"), ("a.csv,a,x\nb.csv,b,x\nc.csv,c,x,y,z\n", "line 4")])
def test_a_damaged_sample_sheet_is_reported_as_a_sheet(tmp_path, rows, cause):
    (tmp_path / "samples.csv").write_text("file,sample,group\n" + rows)
    with pytest.raises(peakwise.InputError, match=cause):
        peakwise.table(tmp_path / "samples.csv")
