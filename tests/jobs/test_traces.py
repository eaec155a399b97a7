import numpy as np
import pytest

from peakwise.chromatography.channels import choose_channel
from peakwise.chromatography.settings import PeakSettings
from peakwise.chromatography.traces import prepare_trace
from peakwise.errors import InputError
from peakwise.jobs.integrate import integrate
from peakwise.model import Channel, Chromatogram, Run, Scans, Spectrum
from peakwise.simulation.hplc import WAVELENGTHS_NM

TIME = np.linspace(0, 6, 601)
UV = [Channel.at_wavelength(nm) for nm in WAVELENGTHS_NM]


def bell(rt, time=TIME):
    return 100 * np.exp(-0.5 * ((time - rt) / 0.05) ** 2)


@pytest.mark.parametrize(
    ("wanted", "name"),
    [(None, "mean 210-300 nm"), ("250", "250 nm"), ("251 NM", "250 nm"), ("215-245", "mean 220-240 nm")],
)
def test_a_channel_is_chosen_by_wavelength_and_its_name_chooses_it_again(wanted, name):
    choice = choose_channel(UV, wanted)
    assert choice.channel.name == name
    assert choose_channel(UV, name).weights.tolist() == choice.weights.tolist()


def test_an_unknown_or_ambiguous_channel_is_explained():
    with pytest.raises(InputError, match=r'no channel "270"; it has "210 nm"'):
        choose_channel(UV, "270")
    with pytest.raises(InputError, match="could be any of"):
        choose_channel([Channel("FID front"), Channel("FID back")], "fid")


def test_the_default_channel_misses_no_compound():
    signal = np.outer(bell(2), np.eye(8)[0]) + np.outer(bell(4), np.eye(8)[7])
    assert integrate(Chromatogram(TIME, signal, UV))["rt_min"] == pytest.approx([2, 4], abs=0.001)


def test_wavelengths_stored_apart_are_joined_and_other_detectors_left_out():
    traces = [Chromatogram(TIME + lag, bell(3, TIME + lag), wavelengths_nm=nm) for lag, nm in ((0, 254), (0.004, 280))]
    run = Run((*traces, Chromatogram(TIME, bell(1), [Channel("ELSD", "mV")])))
    trace = prepare_trace(run, PeakSettings())
    assert trace.wavelengths_nm.tolist() == [254, 280]
    assert trace.signal[:, 1] == pytest.approx(trace.signal[:, 0], abs=0.1)
    assert '"ELSD"' in integrate(run).notes[0]
    assert integrate(run, channel="elsd")["rt_min"] == pytest.approx([1], abs=0.001)


def test_mass_spectra_give_the_total_or_one_ion():
    spectra = (Spectrum([91.0, 284.0], [a, b], rt_min=rt) for rt, a, b in zip(TIME, bell(2), bell(4), strict=True))
    scans = Scans.from_spectra(spectra)
    assert integrate(scans)["rt_min"] == pytest.approx([2, 4], abs=0.001)
    assert integrate(scans, channel="m/z 284")["rt_min"] == pytest.approx([4], abs=0.001)
    with pytest.raises(InputError, match='choose "TIC"'):
        integrate(scans, channel="254")


def test_transitions_are_summed_or_chosen():
    sawtooth = Chromatogram(TIME, np.arange(TIME.size) % 2, [Channel("TIC")])
    first, second = (
        Chromatogram(TIME, bell(rt), [Channel(name, mz=mz, precursor_mz=303.0)])
        for rt, name, mz in ((2, "quantifier", 70.2), (4, "qualifier", 156.0))
    )
    run = Run((sawtooth, first, second))
    assert integrate(run)["rt_min"] == pytest.approx([2, 4], abs=0.001)
    assert (
        integrate(run, channel="303/156")["rt_min"]
        == integrate(run, channel="qualifier")["rt_min"]
        == pytest.approx([4])
    )


def two_detectors(front, back, names=("FID1A", "FID2B")):
    noise = np.random.default_rng(0).normal(0, 0.01, TIME.size)
    signals = zip((front, back), names, strict=True)
    return Run(tuple(Chromatogram(TIME, 15 + TIME + noise + y, [Channel(name, "pA")]) for y, name in signals))


@pytest.mark.parametrize(
    ("run", "name"),
    [
        (two_detectors(0, 4000 * bell(1)), "FID2B"),
        (two_detectors(bell(3) / 20, 4000 * bell(1)), "FID1A"),
        (two_detectors(0, 0), "FID1A"),
        (two_detectors(0, 4000 * bell(1), ("blank", "sample")), "blank"),
    ],
    ids=["idle", "one small peak", "both idle", "no detectors"],
)
def test_an_idle_gc_detector_gives_way_to_the_one_in_use(run, name):
    assert run.trace().channels[0].name == name
    assert run.trace(first := run.chromatograms[0].channels[0].name).channels[0].name == first


def test_a_blank_is_taken_from_the_detector_in_use():
    trace = prepare_trace(two_detectors(0, 4000 * bell(1) + 7), PeakSettings(), two_detectors(0, 7))
    assert trace.signal[:, 0] == pytest.approx(4000 * bell(1), abs=0.1)
