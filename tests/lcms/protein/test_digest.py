from typing import get_args

import numpy as np
import pytest

from peakwise.chemistry.peptides import ENZYMES, digest, peptide_mass
from peakwise.errors import SettingError
from peakwise.lcms.protein.digest import MASS_RANGE, Sequences, digest_all, variable_forms
from peakwise.lcms.protein.settings import EnzymeName, ProteinSettings
from peakwise.simulation.digest import random_proteins

SEQUENCES = [*("A" + each.sequence for each in random_proteins(3)), "K", "GGGGXGGGGKDDDDDDR"]


def digested(sequences, settings):
    found, joined = digest_all(Sequences.of(sequences), settings, variable_forms(settings)), "".join(sequences)
    rows = zip(found.protein, found.start, found.end, found.mass, strict=True)
    return sorted((int(protein), joined[start:end], float(mass)) for protein, start, end, mass in rows)


@pytest.mark.parametrize("enzyme", ENZYMES)
def test_the_array_digest_agrees_with_brute_force(enzyme):
    assert enzyme in get_args(EnzymeName)
    settings = ProteinSettings(enzyme=enzyme, fixed=["carbamidomethyl C", "+4.5 N-term"], variable="oxidation M")
    oxygen = settings.variable_modifications[0].mass
    expected = sorted(
        (number, peptide, mass)
        for number, sequence in enumerate(SEQUENCES)
        for _, peptide in digest(sequence, enzyme, 2)
        for oxidised in range(min(peptide.count("M"), 2) + 1)
        if "X" not in peptide
        and MASS_RANGE[0]
        <= (mass := peptide_mass(peptide, settings.fixed_modifications) + oxidised * oxygen)
        <= MASS_RANGE[1]
    )
    found = digested(SEQUENCES, settings)
    assert [row[:2] for row in found] == [row[:2] for row in expected]
    np.testing.assert_allclose([row[2] for row in found], [row[2] for row in expected], atol=1e-6, rtol=0)


def test_the_first_methionine_may_be_lost_and_no_peptide_spans_a_stop():
    assert [row[1] for row in digested(["MWWWW*YYYY"], ProteinSettings())] == ["MWWWW", "WWWW", "YYYY"]


def test_decoys_keep_length_and_composition():
    decoys = Sequences.of(SEQUENCES).shuffled(np.random.default_rng(0))
    parts = [part.tobytes().decode() for part in np.split(decoys.residues, decoys.offsets[1:-1])]
    assert list(map(sorted, parts)) == list(map(sorted, SEQUENCES))
    assert parts[0] != SEQUENCES[0]


@pytest.mark.parametrize("options", [{"variable": "propionamide C"}, {"fixed": "rust M"}, {"tolerance": "50 Da"}])
def test_impossible_settings(options):
    with pytest.raises(SettingError):
        ProteinSettings(**options)
