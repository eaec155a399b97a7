from dataclasses import replace

import numpy as np
import pytest

from peakwise.chemistry.formula import nominal_mass, parse_formula
from peakwise.chemistry.isotopes import isotope_masses, isotope_pattern
from peakwise.ei.halogens.classic import PATTERN_COUNTS, interpret_classically, top_multiplet
from peakwise.ei.halogens.interpret import interpret
from peakwise.ei.halogens.multiplet import heights_of, kullback_mismatch
from peakwise.ei.knowledge import built_in_knowledge
from peakwise.model import Scans, Spectrum
from peakwise.signal.nominal import at_unit_mass
from peakwise.simulation.gcms import SUBSTANCES, Substance, measured_spectrum

KNOWN = built_in_knowledge()
NOTHING_KNOWN = replace(KNOWN, compounds=())
BY_NAME = {substance.name: substance for substance in SUBSTANCES}
CHECKS = [
    ("DDT", 352, [57.1, 100, 61.9, 19.0, 2.4], 5),
    ("HCH", 288, [52, 100, 80, 32, 8], 6),
    ("aldrin", 362, [50, 100, 85.7, 32.1, 10.7], 6),
    ("heptachlor", 370, [44.5, 100, 96.2, 51.5, 16.6, 3.2], 7),
    ("chlordane", 406, [29.4, 92.9, 100, 64.7, 23.5], 8),
]


def best(spectrum, knowledge=KNOWN):
    return interpret(spectrum, knowledge).answers[0]


@pytest.mark.parametrize("method", [interpret, interpret_classically])
@pytest.mark.parametrize(("name", "mass", "heights", "cl"), CHECKS)
def test_the_check_multiplets_name_their_pesticides(method, name, mass, heights, cl):
    answer = method(Spectrum(mass + 2 * np.arange(len(heights)), heights), KNOWN).answers[0]
    assert (answer.cl, answer.br, answer.s, answer.mass) == (cl, 0, 0, mass)
    assert answer.known[0].name.startswith(name)


def test_a_known_compound_breaks_a_classic_near_tie():
    spectrum = Spectrum(352 + 2 * np.arange(5), [55, 100, 63, 18, 1.8])
    first = [interpret_classically(spectrum, knowledge).answers[0] for knowledge in (NOTHING_KNOWN, KNOWN)]
    assert [(answer.cl, answer.br) for answer in first] == [(3, 1), (5, 0)]


def test_the_classic_multiplet_stops_at_a_gap_and_skips_odd_peaks():
    assert top_multiplet(heights_of(Spectrum([100, 104, 105, 106, 108], [9, 5, 1, 4, 1]))) == [104, 106, 108]
    assert len(PATTERN_COUNTS) == 22


def test_the_mismatch_follows_the_formula():
    # n1 = 150 and n2 = 125, so the shares differ by 2/15 and their ratios are 5/6 and 5/3.
    expected = 150 * 125 / 275 * 2 / 15 * np.log(2)
    assert kullback_mismatch(np.array([2, 1]), np.array([4, 1])) == pytest.approx(expected)


@pytest.mark.parametrize("substance", SUBSTANCES[:-1], ids=lambda substance: substance.name)
def test_noisy_spectra_with_bleed_are_counted_without_any_known_compound(substance):
    atoms = parse_formula(substance.formula)
    answer = best(measured_spectrum(substance, 2e5, np.random.default_rng(1)), NOTHING_KNOWN)
    assert (answer.cl, answer.br, answer.mass) == (atoms.get("Cl", 0), atoms.get("Br", 0), nominal_mass(atoms))


@pytest.mark.parametrize(("cl", "br"), [(1, 1), (10, 0), (12, 0), (0, 6), (0, 10), (1, 3)])
def test_heavy_and_mixed_patterns(cl, br):
    def less(count):
        return f"C14H{14 - cl - br}OCl{cl - count * (not br)}Br{max(br - count, 0)}"

    ions = {less(0): 100, less(1): 30, less(2): 40, "C6H3": 20}
    spectrum = at_unit_mass(Scans.from_spectra([pattern_spectrum(ions)]))[0]
    answer = best(spectrum, NOTHING_KNOWN)
    assert (answer.cl, answer.br, answer.mass) == (cl, br, nominal_mass(less(0)))


def test_mixtures_with_nearly_one_pattern_share_the_confidence():
    ions = {"C14H8OCl2Br4": 100, "C14H8OCl2Br3": 30, "C14H8OCl2Br2": 40, "C6H3": 20}
    answers = interpret(Substance("", "C14H8OCl2Br4", ions).spectrum(), NOTHING_KNOWN, 2).answers
    assert {(answer.cl, answer.br) for answer in answers} == {(2, 4), (0, 5)}
    assert answers[1].confidence > 0.1


def test_a_molecule_without_carbon():
    answer = best(Spectrum([35, 36, 37, 38], [17, 100, 5.4, 32]))
    assert (answer.cl, answer.mass) == (1, 36)


def pattern_spectrum(ions):
    """With exact masses, whose defect reaches most of a dalton."""
    mz = np.concatenate([isotope_masses(ion, 24) for ion in ions])
    heights = np.concatenate([h * isotope_pattern(ion, 24) / isotope_pattern(ion).max() for ion, h in ions.items()])
    return Spectrum(mz[heights > 0.1], heights[heights > 0.1])


def test_a_heavy_alkane_is_rounded_down_to_its_nominal_mass():
    ions = {f"C{n}H{2 * n + 1}": 10 for n in range(15, 39)} | {"C44H90": 10}
    unit = at_unit_mass(Scans.from_spectra([pattern_spectrum(ions)]))[0]
    assert unit.mz[unit.intensity > 9].tolist() == [nominal_mass(ion) for ion in ions]


def test_an_absent_molecular_ion_is_inferred_and_said_to_be():
    answer = best(replace(BY_NAME["mirex"], ions={**BY_NAME["mirex"].ions, "C10Cl12": 0}).spectrum())
    assert (answer.cl, answer.mass, answer.source.mass, answer.source.loss.formula) == (12, 540, 505, "Cl")
    assert best(BY_NAME["DDE"].spectrum()).source is None


def test_hydrogen_loss_does_not_move_the_molecular_ion():
    ions = {"C7H5ClO": 70, "C7H4ClO": 100, "C6H4Cl": 50, "C6H5": 12, "C6H3": 25, "C4H2": 15}
    answer = best(Substance("chlorobenzaldehyde", "C7H5ClO", ions).spectrum())
    assert (answer.cl, answer.br, answer.mass) == (1, 0, 140)


def test_stray_peaks_above_the_molecular_ion_are_set_aside():
    clean, rng = BY_NAME["tetrachlorobiphenyl"].spectrum(), np.random.default_rng(0)
    stray = rng.choice(np.arange(310, 800), 60, replace=False)
    answer = best(Spectrum([*clean.mz, *stray], [*clean.intensity, *rng.uniform(4, 12, stray.size)]))
    assert (answer.cl, answer.mass) == (4, 290)


def test_sulfur_and_carbon_come_from_the_isotope_peaks():
    answer = best(BY_NAME["dibenzothiophene"].spectrum())
    assert (answer.s, answer.formulas[0]) == (1, "C12H8S")
    assert best(BY_NAME["naphthalene"].spectrum()).composition.carbons == pytest.approx(10, abs=0.5)


def test_any_peaks_at_all_give_distinct_answers_whose_confidences_are_probabilities():
    rng = np.random.default_rng(0)
    for _ in range(150):
        top = rng.choice([8, 40, 300, 2000])
        mz = np.unique(rng.integers(1, top + 1, rng.choice([3, 10, 400])))
        answers = interpret(Spectrum(mz, rng.lognormal(0, rng.choice([0, 1, 8]), mz.size)), KNOWN, 5).answers
        confidences = [answer.confidence for answer in answers]
        assert bool(answers) == (mz.size >= 3)
        assert len({(answer.cl, answer.br) for answer in answers}) == len(answers)
        assert confidences == sorted(confidences, reverse=True) and 0 <= sum(confidences) <= 1


def test_the_knowledge_base_covers_the_main_families():
    families = {entry.family for entry in KNOWN.compounds}
    assert len(KNOWN.compounds) >= 100
    assert {"PCB", "PBDE", "dioxin", "furan", "chlorobenzene", "chlorophenol", "pesticide metabolite"} <= families
    assert {"dieldrin", "endrin"} <= {entry.name for entry in KNOWN.matching(378, 6, 0)}
