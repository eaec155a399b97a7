import pickle
from pathlib import Path

import numpy as np
import pytest

import peakwise
from peakwise.chromatography import editing
from peakwise.errors import InputError, SettingError
from peakwise.model import Channel, Chromatogram, Spectrum
from tests.jobs.test_manual_amounts import edited
from tests.stored.samples import mixture

STORED = Path(__file__).parents[1] / "stored"


def write_donors(folder):
    """Exports whose only signal is headed by the donor's name, and a sheet that is named after them too."""
    time, rows = np.arange(300) / 100, ["file,group,subject,batch,blank"]
    for n in range(7):
        peaks = np.exp(-0.5 * ((time[:, None] - [1, 2]) / 0.05) ** 2) @ [50 + n, 20 + 30 * (n % 2)] * (n < 6)
        signal = peaks + np.random.default_rng(n).normal(0, 0.05, time.size)
        np.savetxt(folder / f"donor_{n}.csv", np.c_[time, signal], delimiter=",", header=f"min,donor_{n}", comments="")
        rows += [f"donor_{n}.csv,{'ab'[n % 2]},donor_{n},donor_{n % 2},donor_6.csv"] * (n < 6)
    (folder / "donor_list.csv").write_text("\n".join(rows))
    return folder / "donor_list.csv"


def test_a_model_names_no_run_sample_or_sheet(tmp_path):
    result = peakwise.train(write_donors(tmp_path))
    result.save(tmp_path / "out.model")
    text = (tmp_path / "out.model").read_text(encoding="utf-8")
    assert "donor" not in text
    assert all(each.sha256 in text for each in result.provenance.inputs)
    assert peakwise.classify(tmp_path / "donor_3.csv", tmp_path / "out.model").answers[0]["donor_3"].likeliest == "b"


def test_the_answers_hold_the_tables_numbers_and_pickle(tmp_path):
    sheet = write_donors(tmp_path)
    made, trained, validated = peakwise.table(sheet), peakwise.train(sheet), peakwise.validate(sheet, folds=3)
    results = made, trained, validated, peakwise.classify(sheet, trained)
    table, model, validation, classes = answers = [pickle.loads(pickle.dumps(each.answers[0])) for each in results]
    assert all(len(repr(answer)) < 120 for answer in answers)
    assert table.definition.rt_min == pytest.approx([1, 2], abs=0.01)
    assert table.to_frame().loc["donor_1"].tolist() == [made[name][1] for name in table.table.features]
    assert model.model.features[model.ranking[0]] == table.table.features[1]
    assert validation.main.mean_auc().value == validated.table("methods")["auc"][0]
    assert [each.probability[group] for each in classes for group in "ab"] == results[3]["probability"]


def test_a_table_uses_a_manual_integration_and_says_where():
    runs = [peakwise.Run((mixture(3, 5, seed),)) for seed in range(3)]
    runs[1], seen = edited(runs[1], editing.shift_baseline, 2, 5)
    result = peakwise.table([{"sample": name, "file": run} for name, run in zip("abc", runs, strict=True)])
    (answer,) = result.answers
    values = answer.table.values
    assert values[1, 1] == pytest.approx(seen[1].area)
    assert values[1, 1] < 0.9 * values[0, 1]
    assert list(result.table("manual")) == [{"sample": "b", "feature": answer.table.features[1], "value": values[1, 1]}]


def test_of_separate_channels_only_the_edited_one_changes():
    time = np.arange(300) / 100
    signal = 50 * np.exp(-0.5 * ((time[:, None] - [1, 1.5, 2]) / 0.05) ** 2)
    signal += np.random.default_rng(0).normal(0, 0.02, signal.shape)
    plain = peakwise.Run((Chromatogram(time, signal, [Channel(name, "pA") for name in "xyz"]),))
    run, seen = edited(plain, editing.shift_baseline, 1, 5, channel="y")
    result = peakwise.table([plain, run])
    assert result.answers[0].manual_cells == [("sample 2", "y_rt_1.500", pytest.approx(seen[0].area))]
    assert not any("not used" in note for note in result.notes)


def test_a_row_never_takes_a_run_from_another_folder(tmp_path):
    for folder in ("case", "control"):
        (tmp_path / folder).mkdir()
        write_donors(tmp_path / folder)
    sheet = tmp_path / "samples.csv"
    sheet.write_text("sample,file\ndonor_1,case/donor_1.csv\ncontrol 2,control/donor_2.csv\n")
    result = peakwise.table(tmp_path / "control", samples=sheet)
    assert result["sample"] == ["control 2"]
    assert result.table("passed_over")["reason"] == ["a sheet"]


def test_heavy_ions_get_their_nominal_mass_in_every_sample():
    bromine = np.array([401.79, 403.79, 405.79, 559.62, 561.62, 563.62])
    spectra = [Spectrum(bromine, np.ones(6), name="a"), Spectrum([559.62, 562.64], [1, 1e3], name="b")]
    result = peakwise.table(spectra, masses=[559.62, 404], normalise="none")
    assert (result.table("features")["mz"], result["mz_560"]) == ([404, 560], [1, 1])


def test_spectra_of_proteins_have_plain_bins():
    assert peakwise.table([Spectrum([4999.75, 5000.65], [1, 2])], bin_da=1, normalise="none")["mz_5000"] == [3]


@pytest.mark.parametrize("model", ["v2/spectra.model", "v2/spectra_of_version_1.model"])
def test_a_stored_model_keeps_its_rounding(model):
    """Version 1 put m/z 559.62 in the bin 559, and version 2 puts it in 560."""
    (answer,) = peakwise.classify(Spectrum([403.79, 559.62], [10, 30]), STORED / model).answers
    assert answer.values.tolist() == [[25, 75]]
    assert answer[0].likeliest == "high"


def test_columns_and_settings_are_used_named_or_refused():
    time = np.arange(300) / 100
    run = Chromatogram(time, 50 * np.exp(-0.5 * ((time - 1) / 0.05) ** 2), [Channel("FID", "pA")])
    rows = [{"sample": name, "file": run, "ward": "east"} for name in "ab"]
    assert any("ward" in note for note in peakwise.table(rows).notes)
    with pytest.raises(InputError, match="dilution"):
        peakwise.table([row | {"dilution": factor} for row, factor in zip(rows, (1, 10), strict=True)])
    with pytest.raises(SettingError, match='"bin_da" has no effect'):
        peakwise.table(rows, bin_da=0.1)
    with pytest.raises(SettingError, match='"normalise" has no effect on a table'):
        peakwise.train(peakwise.FeatureTable(np.eye(4), groups="aabb"), normalise="total")


def test_a_new_model_is_of_the_version_after_the_released_one():
    table = peakwise.FeatureTable([[1.0], [2.0], [5.0], [6.0]], groups=list("aabb"))
    assert peakwise.train(table).stored.version == 2
