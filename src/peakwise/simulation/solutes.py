"""What a simulated column needs to know of a substance, and how that follows from a peptide's sequence."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peakwise.chemistry.peptides import peptide_mass
from peakwise.errors import InputError
from peakwise.model import Array

Band = tuple[float, float, float]  # a Gaussian's centre and standard deviation in nm, and its height
SMALL_MOLECULE_MASS = 200.0

# The minutes that each residue adds at pH 2 in a gradient of 1% acetonitrile a minute (Guo and others, 1986).
RETENTION_MIN = {
    "W": 8.8, "F": 8.1, "L": 8.1, "I": 7.4, "M": 5.5, "V": 5.0, "Y": 4.5, "C": 2.6, "P": 2.0, "A": 2.0,
    "E": 1.1, "T": 0.6, "D": 0.2, "Q": 0.0, "S": -0.2, "G": -0.2, "R": -0.6, "N": -0.6, "H": -2.1, "K": -2.1,
}  # fmt: skip
THEIR_DEAD_TIME_MIN = 2.15  # 250 x 4.1 mm at 1 mL/min
ADDITIVE_UP_TO_PCT, LATEST_PCT = 30.0, 65.0

# Molar absorptivities at 214 nm, in L/(mol cm) (Kuipers and Gruppen, 2007). "-" is the peptide bond.
AT_214_NM = {
    "-": 923, "W": 29050, "Y": 5375, "F": 5200, "H": 5125, "P": 2675, "M": 980, "C": 225, "Q": 142, "N": 136,
    "R": 102, "E": 78, "D": 58, "I": 45, "L": 45, "V": 43, "K": 41, "T": 41, "S": 34, "A": 32, "G": 21,
}  # fmt: skip
# The shapes are approximate. Those of the far UV are scaled to the value at 214 nm; the aromatic bands are molar.
_AMIDE: tuple[Band, ...] = ((190, 12, 1),)
_FAR_UV: dict[str, tuple[Band, ...]] = {
    "W": ((220, 6.5, 1), (198, 10, 0.85)),
    "Y": ((223, 7, 1), (193, 8, 5.5)),
    "F": ((206, 8, 1), (188, 6, 6)),
    "H": ((211, 9, 1),),
    "M": ((203, 10, 1),),
}
_AROMATIC: dict[str, tuple[Band, ...]] = {
    "W": ((266, 17, 4100), (283, 7.5, 3000)),
    "Y": ((275, 9, 1490),),
    "F": ((257, 7, 195),),
}


@dataclass(frozen=True)
class Solute:
    """Its retention factor follows log10 k = `log_kw` - `s` x the share of acetonitrile. `bands` are in L/(g cm)."""

    name: str
    log_kw: float
    s: float
    bands: tuple[Band, ...]
    mass: float = SMALL_MOLECULE_MASS

    def absorptivity(self, wavelengths_nm: Sequence[float]) -> Array:
        return _summed(self.bands, wavelengths_nm)


def small_molecule(name: str, log_kw: float, s: float, band_nm: float, absorptivity: float) -> Solute:
    """One band, beside the end absorption that nearly everything has. `absorptivity` is their sum at `band_nm`."""
    shape = ((band_nm, 15.0, 1.0), (195.0, 12.0, 1.5))
    return Solute(name, log_kw, s, _scaled(shape, absorptivity / _summed(shape, [band_nm])[0]))


def peptide(sequence: str, name: str = "") -> Solute:
    """Retention and spectrum are sums over the residues, so their order makes no difference."""
    if unknown := set(sequence) - RETENTION_MIN.keys():
        raise InputError(f'"{min(unknown)}" in "{sequence[:40]}" is not the letter of one of the 20 amino acids')
    mass = peptide_mass(sequence)
    s = 0.25 * math.sqrt(mass)  # large molecules respond more sharply to the solvent
    # Gradient theory, solved for the k in water that gives this retention under the coefficients' conditions.
    steepness = math.log(10) * s / 100
    exponent = steepness * _eluting_pct(sequence)
    ln_kw = exponent + math.log(-math.expm1(-exponent) / (steepness * THEIR_DEAD_TIME_MIN))
    return Solute(name or sequence, ln_kw / math.log(10), s, _scaled(_molar_bands(sequence), 1 / mass), mass)


def _eluting_pct(sequence: str) -> float:
    """The sum levels off, since a long chain cannot lay all its residues on the surface."""
    total = sum(RETENTION_MIN[letter] for letter in sequence)
    if total <= ADDITIVE_UP_TO_PCT:
        return max(total, 0.1)
    room = LATEST_PCT - ADDITIVE_UP_TO_PCT
    return ADDITIVE_UP_TO_PCT + room * math.tanh((total - ADDITIVE_UP_TO_PCT) / room)


def _molar_bands(sequence: str) -> list[Band]:
    counts = Counter(sequence) + Counter({"-": len(sequence) - 1})
    counts["P"] -= sequence.startswith("P")  # proline absorbs through the bond to its nitrogen
    bands: list[Band] = []
    for part, count in counts.items():
        shape = _FAR_UV.get(part, _AMIDE)
        bands += _scaled(shape, count * AT_214_NM[part] / _summed(shape, [214])[0])
        bands += _scaled(_AROMATIC.get(part, ()), count)
    return bands


def _scaled(bands: Sequence[Band], factor: float) -> tuple[Band, ...]:
    return tuple((centre, width, float(height * factor)) for centre, width, height in bands)


def _summed(bands: Sequence[Band], wavelengths_nm: Sequence[float]) -> Array:
    centres, widths, heights = np.transpose(bands)
    return np.exp(-0.5 * ((np.asarray(wavelengths_nm, float)[:, None] - centres) / widths) ** 2) @ heights
