"""EI spectra computed from formulas, and GC-MS runs made of them.

The ions are the ones that each compound is known to give; their heights are invented. These are not reference spectra.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from peakwise.chemistry.formula import format_formula, nominal_mass
from peakwise.chemistry.isotopes import isotope_pattern
from peakwise.model import Array, Scans, Spectrum

MZ_RANGE = (45, 600)
_HEAVIEST = 1400
_THRESHOLD = 40.0
# Counts per ion arrival, which sets the counting noise.
_GAIN = 6.0
_BLEED = {"C5H15O3Si3": 100, "C7H21O4Si4": 40, "C9H27O5Si5": 10, "C3H9Si": 45}


@dataclass(frozen=True)
class Substance:
    """`ions` gives the height of the tallest peak of each ion's cluster."""

    name: str
    formula: str
    ions: Mapping[str, float]

    def spectrum(self) -> Spectrum:
        heights = _heights(self.ions, _HEAVIEST)
        mz = np.flatnonzero(heights >= 0.001)
        fields = {"formula": self.formula, "mw": str(nominal_mass(self.formula)), "comment": "simulated"}
        return Spectrum(mz, np.round(999 * heights[mz], 1), name=self.name, metadata=fields)


@dataclass(frozen=True)
class Elution:
    """`height` is of the base peak, in counts."""

    substance: Substance
    rt_min: float
    height: float


def _substance(name: str, ions: str) -> Substance:
    """From pairs of formula and height, the molecular ion first."""
    words = ions.split()
    return Substance(name, words[0], dict(zip(words[::2], map(float, words[1::2]), strict=True)))


def alkane(name: str, carbons: int) -> Substance:
    ions = {f"C{carbons}H{2 * carbons + 2}": 3.0}
    for n in range(4, carbons - 1):
        height = 100 * 0.62 ** (n - 4) + 1
        ions |= {f"C{n}H{2 * n + 1}": height, f"C{n}H{2 * n}": 0.15 * height + 0.5, f"C{n}H{2 * n - 1}": 0.2 * height}
    return Substance(name, next(iter(ions)), ions)


# In their usual order of elution from a non-polar column.
SUBSTANCES = (
    _substance("trichlorobenzene", "C6H3Cl3 100 C6H3Cl2 30 C6H2Cl 22 C6H2 18 C6H3 9 C4HCl 6 C4H2 6"),
    _substance("naphthalene", "C10H8 100 C10H7 11 C10H6 6 C8H6 8 C6H5 3 C6H3 4 C5H4 6 C4H3 6"),
    alkane("hexadecane", 16),
    _substance("tribromophenol", "C6H3Br3O 100 C6H2Br2O 9 C5H2Br2 10 C5H2Br 22 C5H3 24 C5H2 45 C5H 15"),
    _substance("hexachlorobenzene", "C6Cl6 100 C6Cl5 24 C6Cl4 14 C6Cl3 10 C6Cl2 22 C6Cl 16 C3Cl 9"),
    _substance("lindane", "C6H6Cl6 1.5 C6H5Cl5 12 C6H5Cl4 85 C6H4Cl3 100 C6H4Cl2 12 C3H3Cl2 60 C6H5 14 C4H3 20"),
    _substance("dibenzothiophene", "C12H8S 100 C12H7S 6 C12H8 9 C11H7 16 C9H5 3 C6H4 2 C5H3 3"),
    _substance("methyl palmitate", "C17H34O2 9 C16H31O 6 C14H27O2 10 C8H15O2 17 C4H7O2 68 C3H6O2 100 C5H9 14 C4H7 25"),
    _substance("tetrachlorobiphenyl", "C12H6Cl4 100 C12H6Cl3 14 C12H6Cl2 68 C12H5Cl 10 C12H6 17 C6H2 7 C6H3 6"),
    alkane("eicosane", 20),
    _substance("DDE", "C14H8Cl4 80 C14H8Cl3 8 C14H8Cl2 100 C14H7Cl 15 C14H8 36 C6H3 11 C7H3 7"),
    _substance("DDT", "C14H9Cl5 2 C14H8Cl4 2 C14H9Cl3 3 C14H8Cl2 7 C13H9Cl2 100 C13H8Cl 13 C14H8 9 C13H9 45 C6H3 9"),
    _substance(
        "tetrabromodiphenyl ether", "C12H6Br4O 85 C12H6Br3O 2 C12H6Br2O 100 C11H6Br 11 C11H6 14 C6H3 16 C5H3 12"
    ),
    _substance("mirex", "C10Cl12 0.6 C10Cl11 2 C10Cl8 3 C10Cl6 7 C5Cl6 100 C5Cl5 50 C5Cl3 6 C5Cl2 9 C3Cl2 8"),
)


def random_polyhalogenated(rng: np.random.Generator) -> Substance:
    """An aromatic with 3 to 12 Cl, up to 10 Br or a mixture, which sheds them one by one, Br first."""
    total = int(rng.integers(3, 13))
    br = int(rng.choice([0, min(total, 10), int(rng.integers(1, min(total, 8)))]))
    cl = 0 if br == 10 else min(total - br, 6 if br else 12)
    carbons = int(rng.integers(max(6, cl + br), 19))
    oxygens, hydrogens = int(rng.integers(0, 3)), max(0, 2 * int(carbons * rng.uniform(0.35, 0.55)) - cl - br)
    hydrogens += (hydrogens + cl + br) % 2
    ions = {}
    for lost in range(min(cl + br, 5) + 1):
        left = {"C": carbons, "H": hydrogens, "O": oxygens, "Br": max(br - lost, 0), "Cl": cl - max(lost - br, 0)}
        ions[format_formula(left)] = rng.lognormal(0, 0.8) * (0.25 if lost % 2 else 1) * 0.8**lost
    ions |= {f"C{n}H{rng.integers(1, 4)}": 0.1 * rng.lognormal(0, 0.8) for n in range(4, carbons)}
    return Substance("polyhalogenated aromatic", next(iter(ions)), ions)


def _heights(ions: Mapping[str, float], top_mz: int = MZ_RANGE[1]) -> Array:
    """Heights by mass within the scan range, with the base peak as 1."""
    heights = np.zeros(_HEAVIEST + 100)
    for formula, height in ions.items():
        pattern, start = isotope_pattern(formula), nominal_mass(formula)
        heights[start : start + pattern.size] += height * pattern / pattern.max()
    heights[: MZ_RANGE[0]] = 0
    return heights[: top_mz + 1] / heights.max()


def measured_spectrum(substance: Substance, height: float, rng: np.random.Generator) -> Spectrum:
    """One noisy scan, with `height` counts in the base peak and some column bleed."""
    counts = _counted(height * _heights(substance.ions) + 0.004 * height * _heights(_BLEED), rng)
    mz = np.flatnonzero(counts)
    return Spectrum(mz, counts[mz])


def random_elutions(rng: np.random.Generator, width_s: float = 2.4) -> list[Elution]:
    """Every substance in turn, with the tetrachlorobiphenyl hidden under the front of eicosane."""
    times = 5.2 + np.cumsum(rng.uniform(0.15, 0.35, len(SUBSTANCES)))
    heights = 10 ** rng.uniform(4.8, 5.5, len(SUBSTANCES))
    hidden = [substance.name for substance in SUBSTANCES].index("tetrachlorobiphenyl")
    times[hidden], heights[hidden] = times[hidden + 1] - 0.6 * width_s / 60, heights[hidden + 1] / 8
    return [Elution(*each) for each in zip(SUBSTANCES, times.tolist(), heights.tolist(), strict=True)]


def simulate_run(
    elutions: Sequence[Elution], rng: np.random.Generator, width_s: float = 2.4, scan_s: float = 0.4
) -> Scans:
    """Quadrupole scans from high mass to low, over rising column bleed. `width_s` is at half height."""
    times = [elution.rt_min for elution in elutions] or [5.5]
    time_min = np.arange(min(times) - 0.3, max(times) + 0.3, scan_s / 60)
    masses = np.arange(MZ_RANGE[1] + 1)
    read_at = time_min[:, None] + (0.5 - masses / MZ_RANGE[1]) * scan_s / 60
    signal = np.geomspace(500, 4000, time_min.size)[:, None] * _heights(_BLEED) + 4.0 * (masses >= MZ_RANGE[0])
    for elution in elutions:
        near = np.abs(time_min - elution.rt_min) < 5 * width_s / 60
        shape = np.exp(-4 * np.log(2) * ((read_at[near] - elution.rt_min) * 60 / width_s) ** 2)
        signal[near] += elution.height * shape * _heights(elution.substance.ions)
    counts = _counted(signal, rng)
    scan, mz = np.nonzero(counts)
    offsets = np.searchsorted(scan, np.arange(time_min.size + 1))
    return Scans(mz, counts[scan, mz], offsets, rt_min=time_min, polarity=1, profile=0)


def _counted(signal: Array, rng: np.random.Generator) -> Array:
    counts = _GAIN * rng.poisson(signal / _GAIN)
    return np.where(counts >= _THRESHOLD, counts, 0.0)
