"""LC-MS runs of protein digests, with known truth."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from peakwise.chemistry.averagine import averagine_envelopes
from peakwise.chemistry.isotopes import isotope_masses, isotope_pattern
from peakwise.chemistry.peptides import PROTON_MASS, Modification, digest, peptide_formula, peptide_mass
from peakwise.model import Array, Spectrum
from peakwise.model.protein import Protein
from peakwise.model.units import FWHM_PER_SIGMA
from peakwise.simulation.spectrometer import Spectrometer

# Roughly how often each residue occurs in nature, in percent.
RESIDUES = dict(zip("LAGVESIKRDTPNQFYMHCW", (10, 8, 7, 7, 7, 7, 6, 6, 5, 5, 5, 5, 4, 4, 4, 3, 2, 2, 2, 1), strict=True))
PEPTIDE_LENGTHS = range(5, 36)
SEEN_SHARE, SEEN_SHARE_IF_MISSED = 0.85, 0.12
USUAL_INTENSITY = 3e5
SPRAY_FLICKER = 0.04
TAILING = 1.35  # the back of a peak is this much wider than its front
_FAINTEST_ISOTOPE = 1e-3


@dataclass(frozen=True)
class Analyte:
    """A substance that elutes once. `charges` gives each charge's share of the `intensity`, which is the sum of all
    peaks at the apex. A `peptide` (with carbamidomethyl C) has its own isotope envelope; others have averagine's.
    """

    mass: float
    rt_min: float
    intensity: float
    charges: Mapping[int, float]
    width_min: float = 0.15
    peptide: str = ""
    protein: str = ""

    def envelope(self) -> tuple[Array, Array]:
        """The neutral mass and the share of each isotope peak."""
        if self.peptide:
            formula = peptide_formula(self.peptide, _fixed())
            masses, shares = isotope_masses(formula), isotope_pattern(formula)
        else:
            (shares,), (shifts,) = averagine_envelopes(np.array([self.mass]))
            masses = self.mass + shifts
        return masses[shares > _FAINTEST_ISOTOPE], shares[shares > _FAINTEST_ISOTOPE]


@dataclass(frozen=True)
class TrueIon:
    analyte: Analyte
    mz: float
    charge: int
    intensity: float


def random_proteins(count: int, seed: int = 0) -> list[Protein]:
    """Sequences of natural composition and of 150 to 900 residues, named SIM_0001 onwards."""
    random, odds = np.random.default_rng(seed), np.array(list(RESIDUES.values()))
    lengths = np.clip(random.lognormal(np.log(420), 0.4, count), 150, 900).astype(int)
    sequences = ("".join(random.choice(list(RESIDUES), length, p=odds / odds.sum())) for length in lengths)
    return [Protein(f"SIM_{number:04}", each, "Random sequence") for number, each in enumerate(sequences, 1)]


def digest_analytes(
    proteins: Sequence[Protein], run_min: float, width_min: float = 0.15, seed: int = 0
) -> list[Analyte]:
    """The tryptic peptides that reach the spectrometer, with responses that span three orders of magnitude."""
    random = np.random.default_rng(seed)
    analytes = {}
    for protein in proteins:
        complete = {peptide for _, peptide in digest(protein.sequence)}
        for _, peptide in digest(protein.sequence, missed_cleavages=1):
            chance = SEEN_SHARE if peptide in complete else SEEN_SHARE_IF_MISSED
            if len(peptide) in PEPTIDE_LENGTHS and random.random() < chance:
                analytes[peptide] = Analyte(
                    mass=peptide_mass(peptide, _fixed()),
                    rt_min=run_min * random.uniform(0.08, 0.92),
                    intensity=USUAL_INTENSITY * random.lognormal(0, 1.3),
                    charges=_charge_shares(peptide),
                    width_min=width_min * random.lognormal(0, 0.15),
                    peptide=peptide,
                    protein=protein.name,
                )
    return list(analytes.values())


def overlapped_analytes(rt_min: float, width_min: float = 0.15) -> list[Analyte]:
    """The hard case of the IPEX-2D paper: two masses one isotope apart, and a 3+ that interleaves with a 2+."""
    members = ((1474.678, 2, 1.0), (1475.681, 2, 0.7), (1832.844, 3, 1.0), (1221.545, 2, 0.8))
    return [Analyte(mass, rt_min, USUAL_INTENSITY * size, {charge: 1.0}, width_min) for mass, charge, size in members]


def true_ions(analytes: Sequence[Analyte], spectrometer: Spectrometer) -> list[TrueIon]:
    """The ions whose monoisotopic peak is in the scanned range, however weak. Charges have the polarity's sign."""
    (low, high), sign = spectrometer.mz_range, spectrometer.polarity
    ions = (
        TrueIon(each, each.mass / charge + sign * PROTON_MASS, sign * charge, each.intensity * share)
        for each in analytes
        for charge, share in each.charges.items()
    )
    return [ion for ion in ions if low < ion.mz < high]


def simulate_scans(
    analytes: Sequence[Analyte], spectrometer: Spectrometer, run_min: float, scan_s: float = 1.0, seed: int = 0
) -> Iterator[Spectrum]:
    """The MS1 scans of a run."""
    random = np.random.default_rng(seed)
    mz, height, rt_min, width_min = _exact_peaks(analytes, spectrometer.polarity)
    front = 2 * width_min / (1 + TAILING) / FWHM_PER_SIGMA
    for time in np.arange(0, run_min, scan_s / 60):
        distance = (time - rt_min) / np.where(time > rt_min, TAILING * front, front)
        now = np.abs(distance) < 5
        level = np.exp(-0.5 * distance[now] ** 2) * random.lognormal(0, SPRAY_FLICKER)
        yield spectrometer.record(mz[now], height[now] * level, float(time), random)


def _exact_peaks(analytes: Sequence[Analyte], polarity: int) -> Array:
    """Rows of m/z, height at the apex, retention time and width, with a column per isotope peak."""
    blocks = [np.empty((4, 0))]
    for each in analytes:
        masses, shares = each.envelope()
        for charge, part in each.charges.items():
            peaks = masses / charge + polarity * PROTON_MASS, each.intensity * part * shares
            blocks.append(np.array(np.broadcast_arrays(*peaks, each.rt_min, each.width_min)))
    return np.concatenate(blocks, axis=1)


def _charge_shares(peptide: str) -> dict[int, float]:
    """Electrospray puts about one proton on the N terminus and one on each basic residue."""
    usual = 0.6 + 0.75 * sum(residue in "KRH" for residue in peptide) + 0.045 * len(peptide)
    charges = np.arange(1, 7)
    shares = np.exp(-0.5 * ((charges - usual) / 0.5) ** 2)
    shares /= shares.sum()
    return {int(charge): float(share) for charge, share in zip(charges, shares, strict=True) if share > 0.03}


def _fixed() -> list[Modification]:
    return [Modification.parse("carbamidomethyl C")]
