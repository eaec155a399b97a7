"""What a notebook user hands over and gets back."""

import ast
import inspect

import numpy as np
import pandas as pd
import pytest

import peakwise
from scripts.write_stubs import PACKAGE, public_jobs

TIME = np.linspace(0, 6, 900)
AREA = 9 * 0.05 * 60 * np.sqrt(2 * np.pi)
SIGNAL = 9 * np.exp(-0.5 * ((TIME - 3) / 0.05) ** 2) + np.random.default_rng(0).normal(0, 0.02, TIME.size)
STAMPS = pd.Timestamp("2024-03-01 23:58") + pd.to_timedelta(TIME, "min")
FRAMES = {
    "columns": pd.DataFrame({"time_min": TIME, "signal": SIGNAL}),
    "seconds last": pd.DataFrame({"UV": SIGNAL, "time_s": TIME * 60}),
    "a selection": pd.DataFrame({"time_min": TIME, "signal": SIGNAL}).query("time_min > 1"),
    "index": pd.DataFrame({254: SIGNAL}, index=pd.Index(TIME * 60, name="time_s")),
    "series": pd.Series(SIGNAL, TIME, name="tea"),
    "durations": pd.Series(SIGNAL, pd.to_timedelta(TIME, "min")),
    "stamps": pd.DataFrame({"logged": STAMPS, "signal": SIGNAL}),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_frames_and_series_are_integrated(kind):
    (peak,) = peakwise.integrate(FRAMES[kind])
    assert (peak["rt_min"], peak["area"]) == pytest.approx((3, AREA), rel=0.01)


def test_a_series_without_times_is_refused():
    with pytest.raises(peakwise.InputError, match="tea: it has no times"):
        peakwise.integrate(pd.Series(SIGNAL, name="tea"))


def test_a_series_of_names_is_a_list_of_files(tmp_path):
    for name in "ab":
        FRAMES["columns"].to_csv(tmp_path / f"{name}.csv", index=False)
    assert len(peakwise.integrate(pd.Series([str(tmp_path / "a.csv"), str(tmp_path / "b.csv")]))) == 2


def test_a_chromatogram_survives_the_trip_through_pandas():
    trace = peakwise.Chromatogram(TIME, np.outer(SIGNAL, [1, 0.5]), wavelengths_nm=[254, 280], unit="mAU")
    frame = trace.to_frame()
    assert list(frame) == ["time_min", "254 nm", "280 nm"]
    direct, through = (peakwise.integrate(each, channel="280") for each in (trace, frame))
    assert through["area"] == pytest.approx(direct["area"], rel=1e-9)
    assert through.table().columns == direct.table().columns


@pytest.mark.parametrize("view", [lambda a: a, lambda a: a[:], lambda a: pd.Series(a, copy=False).to_numpy()])
def test_data_do_not_change_with_the_callers_array(view):
    values = np.arange(1.0, 11.0)
    made = [
        peakwise.Chromatogram(view(values), view(values)).signal,
        peakwise.Spectrum(view(values), view(values)).mz,
        peakwise.Scans(view(values), view(values), [0, 10]).intensity,
    ]
    values[:] = 0
    assert [each.sum() for each in made] == [55, 55, 55]
    assert not any(each.flags.writeable for each in made)


def test_a_scan_shares_the_memory_of_its_run():
    scans = peakwise.Scans([1.0, 2, 3], [4.0, 5, 6], [0, 1, 3], rt_min=[0.1, 0.2])
    assert np.shares_memory(scans[1].mz, scans.mz)
    assert scans.to_frame()[["rt_min", "mz"]].to_numpy().tolist() == [[0.1, 1], [0.2, 2], [0.2, 3]]


def test_data_plot_themselves():
    from matplotlib.figure import Figure

    left, right = Figure().subplots(2)
    peakwise.Chromatogram(TIME, SIGNAL, unit="mAU").plot(left)
    assert (left.get_ylabel(), left.lines[0].get_ydata().max()) == ("Signal (mAU)", SIGNAL.max())
    peakwise.Spectrum([50, 284], [1, 9]).plot(right)
    assert {text.get_text() for text in right.texts} == {"50", "284"}


@pytest.mark.parametrize("job", [job for job in public_jobs() if job.settings], ids=lambda job: job.name)
def test_settings_are_visible_to_completion_and_type_checkers(job):
    function = getattr(peakwise, job.function.__name__)
    stub = ast.parse((PACKAGE / "_api.pyi").read_text(encoding="utf-8"))
    (declared,) = (each.args for each in stub.body if getattr(each, "name", "") == function.__name__)
    completed = set(inspect.signature(function).parameters) - {"options"}
    assert completed >= set(job.settings.model_fields)
    assert {each.arg for each in (*declared.args, *declared.kwonlyargs)} == completed, "run scripts/write_stubs.py"


def test_a_run_gives_its_ion_traces_by_polarity():
    spectra = [
        peakwise.Spectrum([150.0583, 283.2643], [7, 100 * (n % 2) * (n == 5)], rt_min=n / 10, polarity=(1, -1)[n % 2])
        for n in range(12)
    ]
    run = peakwise.Run(scans=peakwise.Scans.from_spectra(spectra))
    assert run.ion_trace(polarity="positive").signal.ravel().tolist() == [7] * 6
    assert run.ion_trace(polarity="negative").signal.ravel().tolist() == [7, 7, 107, 7, 7, 7]
    assert run.ion_trace([283.2643, 283.27], tolerance="5 ppm").signal.max(0).tolist() == [100, 0]
    assert run.trace("m/z 283.2643").signal.max() == 100
    with pytest.raises(peakwise.SettingError, match="with its unit"):
        run.ion_trace(283.26, tolerance=5)
