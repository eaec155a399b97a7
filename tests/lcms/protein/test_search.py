import numpy as np
import pytest

from peakwise.lcms.protein import index
from peakwise.lcms.protein.matching import Masses
from peakwise.lcms.protein.search import search_fingerprint
from peakwise.lcms.protein.settings import ProteinSettings
from peakwise.model.protein import Protein
from peakwise.simulation.digest import digest_analytes, random_proteins

DATABASE, STRANGERS = random_proteins(200, seed=1), random_proteins(150, seed=2)
FOREIGN = np.array([each.mass for each in digest_analytes(STRANGERS, 10)])


@pytest.fixture(autouse=True)
def fewer_decoys(monkeypatch):
    monkeypatch.setattr(index, "_DECOY_RESIDUES", 500_000)


def masses_of(proteins, foreign=0, sigma_ppm=1.0, offset_ppm=0.0, seed=0):
    random = np.random.default_rng(seed)
    mass = np.append(
        [each.mass for each in digest_analytes(proteins, 10)], random.choice(FOREIGN, foreign, replace=False)
    )
    return Masses.of(
        mass * (1 + 1e-6 * random.normal(offset_ppm, sigma_ppm, mass.size)), random.lognormal(0, 1, mass.size)
    )


def significant(masses, database=DATABASE, **options):
    found = search_fingerprint(masses, database, ProteinSettings(**options))
    return found, {hit.protein.name for hit in found.proteins if hit.significant}


@pytest.mark.parametrize(("sigma", "offset"), [(1, 0), (1.5, -14), (25, 40), (120, 0)])
def test_accuracy_is_measured(sigma, offset):
    found, names = significant(masses_of(DATABASE[:1], 60, sigma, offset))
    assert names == {"SIM_0001"}
    assert found.window.offset_ppm == pytest.approx(offset, abs=0.7 * sigma)
    assert 2.3 * sigma < found.window.tolerance.value < 6 * sigma


def test_a_mixture_in_a_crowded_list_gives_each_protein_and_no_other():
    assert significant(masses_of(DATABASE[:6], foreign=3000))[1] == {each.name for each in DATABASE[:6]}


def test_a_database_in_several_parts(monkeypatch):
    monkeypatch.setattr(index, "_RESIDUES_AT_ONCE", 30_000)
    assert significant(masses_of([DATABASE[3], DATABASE[-1]], 50))[1] == {"SIM_0004", "SIM_0200"}


def test_a_homologue_is_named_but_not_counted_again():
    sequence = DATABASE[0].sequence
    twin = Protein("twin", sequence[:-60] + sequence[-60:][::-1])
    found, names = significant(masses_of(DATABASE[:1], 20), [twin, *DATABASE])
    assert (names, found.proteins[0].similar) == ({"SIM_0001"}, ("twin",))


def test_chance_does_not_favour_giant_or_repetitive_proteins():
    giant = Protein("giant", "".join(each.sequence for each in random_proteins(60, seed=3)))
    repeat = Protein("repeat", "".join(each.peptide for each in digest_analytes(STRANGERS[:1], 10)[:2]) * 200)
    expects = []
    for seed, foreign in enumerate([30, 300, 3000, FOREIGN.size] * 3):
        found, names = significant(masses_of([], foreign, seed=seed), [giant, repeat, *DATABASE], tolerance="10 ppm")
        assert not names
        expects.append(found.proteins[0].expect)
    assert 0.5 < np.median(expects) < 50


def test_variable_modifications_are_found_and_named():
    analytes = [each for each in digest_analytes(DATABASE[:1], 10) if "S" in each.peptide]
    masses = Masses.of([each.mass + 79.96633 for each in analytes])
    assert not significant(masses)[1]
    found, names = significant(masses, variable="phospho S")
    assert names == {"SIM_0001"}
    assert {match.modifications for match in found.proteins[0].matches} == {"phospho S"}


def test_coverage_is_that_of_the_peptides_given():
    analytes, sequence = digest_analytes(DATABASE[:1], 10), DATABASE[0].sequence
    starts = [(sequence.index(each.peptide), len(each.peptide)) for each in analytes]
    (hit,) = significant(Masses.of([each.mass for each in analytes]), DATABASE[:1])[0].proteins
    assert set(np.flatnonzero(hit.covered())) == {start + at for start, length in starts for at in range(length)}
