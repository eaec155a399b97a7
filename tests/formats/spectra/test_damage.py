"""Whatever is done to a file, it is read or refused with a message; a truncated one never gives other values."""

import random
from contextlib import suppress

import numpy as np
import pytest

from peakwise.errors import InputError
from peakwise.formats.spectra.fasta import read_fasta
from peakwise.formats.spectra.xml import numpress
from tests.formats.damage import damaged
from tests.formats.spectra.builders import FILES, INTENSITY, MZ, TEXTS

pytestmark = pytest.mark.filterwarnings("error")
COMPRESSED = b"##TITLE=a\n##FIRSTX=1\n##LASTX=10\n##NPOINTS=10\n##XYDATA=(X++(Y..Y))\n1AJT%jU\n7@jU\n10c\n##END=\n"
TRIALS = 90


@pytest.mark.parametrize("name", [*FILES, "compressed"])
def test_mutation_is_never_a_crash(name, read):
    refused = 0
    for content in damaged(FILES.get(name, COMPRESSED), random.Random(name), TRIALS):
        try:
            read(content)
        except InputError as error:
            refused += 1
            assert error.file and "\n" not in str(error)
    assert refused


@pytest.mark.parametrize("name", [name for name in FILES if name != "peak list"])
def test_truncation_is_refused_unless_it_falls_between_entries(name, read):
    content = FILES[name].rstrip() if name in TEXTS else FILES[name]
    for end in np.linspace(1, len(content) - 2, 60).astype(int):
        with suppress(InputError):
            scans = read(content[:end]).scans
            assert name in TEXTS
            assert [s.mz.tolist() for s in scans] == [mz.tolist() for mz in MZ[: len(scans)]]
            # MSP has no closing mark, so a cut inside the very last number cannot be seen.
            assert scans[-1].intensity[:-1].tolist() == INTENSITY[len(scans) - 1][:-1].tolist()


def test_mutated_fasta(saved):
    for content in damaged(b">a one\nMKWVTFISLL\nLLFSSAYSR*\n>b\nDTHKSEIAHR\n", random.Random(0), TRIALS):
        with suppress(InputError):
            assert all(protein.sequence.replace("*", "").isupper() for protein in read_fasta(saved(content)))


@pytest.mark.parametrize("kind", ["linear", "pic", "slof"])
def test_random_bytes_as_numpress(kind):
    chance = random.Random(0)
    for size in range(TRIALS):
        with suppress(InputError):
            assert numpress.decode(chance.randbytes(size), kind).size <= 2 * size
