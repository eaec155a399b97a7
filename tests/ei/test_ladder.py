import numpy as np
import pytest

import peakwise
from peakwise import InputError, Run, Spectrum
from peakwise.ei.entries import stated_index
from peakwise.ei.runs.components import find_components
from peakwise.ei.runs.ladder import Ladder, find_ladder
from peakwise.model import Scans
from peakwise.simulation.gcms import SUBSTANCES, Elution, Substance, alkane, simulate_run

DDE = next(substance for substance in SUBSTANCES if substance.name == "DDE")
SHEET = [{"carbons": "C20", "rt_min": 5.0}, {"carbons": 22, "rt_min": 7.0}]


def scans(*elutions):
    return simulate_run([Elution(substance, time, 2e5) for substance, time in elutions], np.random.default_rng(0))


def without_molecular_ion(carbons):
    whole = alkane("", carbons)
    return Substance("", whole.formula, {**whole.ions, whole.formula: 0})


def entry(name, ri=None, power=1.0):
    spectrum = DDE.spectrum()
    return Spectrum(spectrum.mz, spectrum.intensity**power, name=name, metadata={"ri": str(ri)} if ri else {})


def searched(*entries):
    """At an index of 2100."""
    query = Spectrum(DDE.spectrum().mz, DDE.spectrum().intensity, rt_min=6.0)
    return peakwise.identify(query, Scans.from_spectra(entries), ladder=SHEET, top=2)


def test_indices_follow_van_den_dool_and_kratz():
    found = Ladder("", (10, 11, 13), (5.0, 6.0, 9.0)).indices([5.25, 7.5, 4.0, 2.0])
    assert found == pytest.approx([1025, 1200, 900, np.nan], nan_ok=True)


def test_an_isothermal_ladder_gives_kovats_indices():
    ladder = Ladder("", (8, 9, 10, 11, 12), tuple(1.2 + 0.5 * 1.9**n for n in range(5)))
    assert ladder.dead_time_min == pytest.approx(1.2, abs=0.01)
    assert ladder.indices([1.2 + 0.5 * 1.9**2.5]) == pytest.approx([1050], abs=0.5)


def test_alkanes_are_numbered_by_molecular_ion_or_spacing_and_other_peaks_passed_over():
    series = [(without_molecular_ion(n) if n in (16, 19) else alkane("", n), 0.3 * n) for n in range(14, 20)]
    ladder = find_ladder(find_components(scans(*series, (DDE, 4.65), (SUBSTANCES[7], 5.25))).components, "")
    assert (ladder.carbons, ladder.inferred) == ((14, 15, 16, 17, 18, 19), (16, 19))
    assert ladder.rt_min == pytest.approx([0.3 * n for n in range(14, 20)], abs=0.005)


def test_a_sample_gets_indices_from_a_ladders_run_or_from_its_own_alkanes():
    series = [(alkane("", n), 0.3 * n) for n in range(18, 23)]
    apart = peakwise.halogens(scans((DDE, 6.42)), ladder=Run(name="alkanes", scans=scans(*series)))
    assert apart["ri"] == pytest.approx([2140], abs=2)
    assert peakwise.halogens(scans(*series, (DDE, 6.42)))["ri"] == pytest.approx([2140], abs=2)


def test_a_samples_branched_alkanes_do_not_take_the_place_of_the_straight_ones():
    straight = [Elution(alkane("", n), 0.4 * n, 1e5) for n in range(12, 18)]
    isomers = [Elution(alkane("", n), 0.4 * n - 0.2, 2e5) for n in (13, 14)]
    found = peakwise.halogens(simulate_run(straight + isomers, np.random.default_rng(0))).answers[0]
    assert found.ladder.rt_min == pytest.approx([each.rt_min for each in straight], abs=0.005)


def test_a_samples_unevenly_spaced_alkanes_give_no_indices():
    series = [(alkane("", n), 0.4 * n - 0.2 * (n == 14)) for n in range(12, 18)]
    assert peakwise.halogens(scans(*series)).answers[0].ladder is None


def test_an_index_beyond_the_ladder_is_flagged_and_far_beyond_is_not_given():
    found = peakwise.halogens(scans((DDE, 4.5), (DDE, 2.5)), ladder=SHEET)
    assert found["flags"] == ["outside the ladder", "index extrapolated"]
    assert found["ri"] == [None, pytest.approx(1950, abs=1)]


def test_the_index_ranks_isomers_whose_spectra_cannot():
    found = searched(entry("ortho", 2040), entry("para", 2103, power=1.05))
    assert (found["compound"], found["verdict"][0]) == (["para", "ortho"], "match")
    assert found["ri_difference"] == pytest.approx([-3, 60])
    assert found["flags"][1] == "index differs"


def test_the_index_does_not_choose_between_isomers_that_both_fit_it():
    assert searched(entry("meta", 2095), entry("para", 2103))["verdict"][0] == "ambiguous"


def test_a_perfect_spectrum_at_the_wrong_index_is_no_plain_match():
    assert searched(entry("ortho", 2040), entry("ortho"))["verdict"][0] == "ambiguous"


@pytest.mark.parametrize(
    ("fields", "phase", "index"),
    [
        ({"ri": "1182.5"}, "non-polar", 1182.5),
        ({"retention_index": "SemiStdNP=1182/8/220 StdPolar=1740/9/50"}, "non-polar", 1182),
        ({"retention_index": "SemiStdNP=1182/8/220 StdPolar=1740/9/50"}, "polar", 1740),
        ({"comment": '"retention index=1420"'}, "non-polar", 1420),
        ({"ri": "0"}, "non-polar", None),
        ({"ri": "N/A"}, "non-polar", None),
    ],
)
def test_a_librarys_index_is_read(fields, phase, index):
    assert stated_index(fields, phase) == index


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([("C10", 5)], "at least two"),
        ([("C10", 5), ("C11", 4)], "C11 must follow C10"),
        ([("C10", 5), ("C10", 6)], "listed twice"),
        ([("C10", 5), ("undecane", 6)], "carbon number"),
    ],
)
def test_a_bad_ladder_sheet_is_refused(rows, cause):
    with pytest.raises(InputError, match=cause):
        peakwise.halogens(DDE.spectrum(), ladder=[{"carbons": n, "rt_min": time} for n, time in rows])


def test_a_run_without_alkanes_is_no_ladder():
    with pytest.raises(InputError, match="at least 3 n-alkanes"):
        peakwise.halogens(DDE.spectrum(), ladder=scans((DDE, 6)))


def test_a_real_ladder_that_skips_odd_alkanes(data):
    ladder = peakwise.halogens(data / "examples" / "gcms" / "alkanes.D").answers[0].ladder
    assert ladder.carbons == (16, 17, 18, 19, 20, 22, 24, 26)


@pytest.mark.parametrize("lowest", [60, 85])
def test_a_ladder_is_found_in_a_scan_that_starts_high(lowest):
    whole = scans(*((alkane("", n), 0.3 * n) for n in range(14, 19)), (DDE, 4.65))
    cut = (Spectrum(s.mz[s.mz > lowest - 0.5], s.intensity[s.mz > lowest - 0.5], rt_min=s.rt_min) for s in whole)
    assert peakwise.halogens(Scans.from_spectra(cut))["ri"] == pytest.approx([1550], abs=2)


def test_a_sheet_may_name_alkanes_as_certificates_do_and_times_in_seconds_are_noticed():
    query = Spectrum(DDE.spectrum().mz, DDE.spectrum().intensity, rt_min=6.0)
    sheet = [{"carbons": "nC20", "rt_min": 5.0}, {"carbons": "C22H46", "rt_min": 7.0}]
    assert peakwise.halogens(query, ladder=sheet)["ri"] == [2100]
    in_seconds = peakwise.halogens(query, ladder=[row | {"rt_min": 600 + row["rt_min"]} for row in sheet])
    assert any("Are its times minutes" in note for note in in_seconds.notes)
