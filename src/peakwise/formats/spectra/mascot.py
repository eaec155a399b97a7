"""The peak list that Mascot takes for a peptide mass fingerprint: a mass and an intensity on each line."""

import numpy as np

from peakwise.formats.atomic import write_bytes
from peakwise.formats.source import PathLike
from peakwise.model import Array

# A search gains nothing from masses that no peptide has, or from a flood of weak ones, and a server may refuse them.
MASS_RANGE_DA = (110.0, 16_000.0)
MAX_MASSES = 1200


def write_mascot(path: PathLike, protonated_mass: Array, intensity: Array) -> int:
    """Write the strongest MH+ masses, lightest first. Returns how many."""
    usable = np.flatnonzero((protonated_mass > MASS_RANGE_DA[0]) & (protonated_mass < MASS_RANGE_DA[1]))
    strongest = usable[np.argsort(-intensity[usable], kind="stable")[:MAX_MASSES]]
    lines = [f"{protonated_mass[at]:.5f} {intensity[at]:.2f}\r\n" for at in sorted(strongest, key=protonated_mass.item)]
    write_bytes(path, "".join(lines).encode("ascii"))
    return len(lines)
