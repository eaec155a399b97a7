"""The combinations of Cl and Br that are considered, and their isotope patterns."""

import numpy as np

from peakwise.chemistry.formula import isotopes_of, nominal_mass
from peakwise.chemistry.isotopes import isotope_pattern

MAX_HALOGENS = 12
MAX_BROMINE = 10
CL_MASS, BR_MASS = nominal_mass("Cl"), nominal_mass("Br")
CARBON_13 = isotopes_of("C")[1][2] / isotopes_of("C")[0][2]
# A skeleton, which is an ion less its Cl and Br, has about one carbon atom in this many daltons.
MASS_PER_CARBON = 14.5

_COUNTS = sorted(
    ((cl, br) for br in range(MAX_BROMINE + 1) for cl in range(MAX_HALOGENS - br + 1)),
    key=lambda counts: counts[0] * CL_MASS + counts[1] * BR_MASS,
)
# A "kind" is an index into these arrays. They run from light to heavy, and kind 0 has no halogen.
CL, BR = np.array(_COUNTS).T.copy()
HALOGEN_MASS = CL * CL_MASS + BR * BR_MASS
KIND = np.full((MAX_HALOGENS + 1, MAX_HALOGENS + 1), -1)
KIND[CL, BR] = np.arange(CL.size)

# Heights at M, M+2, M+4... with the tallest as 1, the position of the tallest, and how many are worth looking for.
STEPS = MAX_HALOGENS + 3
PATTERNS = np.array([isotope_pattern({"Cl": cl, "Br": br}, 2 * STEPS)[::2] for cl, br in _COUNTS])
PATTERNS /= PATTERNS.max(axis=1, keepdims=True)
TALLEST = PATTERNS.argmax(axis=1)
LENGTH = np.array([np.flatnonzero(pattern > 0.02)[-1] + 1 for pattern in PATTERNS])

# The heaviest neutral loss, and the room that a spectrum needs past its last peak for the parent's cluster.
MAX_LOSS = 200
ROOM = MAX_LOSS + 4 * STEPS


def counts_text(cl: int, br: int, s: int = 0) -> str:
    """Such as "Cl5", "Cl2Br" or "none"."""
    atoms = (("Cl", cl), ("Br", br), ("S", s))
    return "".join(f"{symbol}{count if count > 1 else ''}" for symbol, count in atoms if count) or "none"
