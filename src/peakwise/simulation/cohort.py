"""Cohorts with known truth: serum runs whose retention drifts, and breath spectra over room air."""

from dataclasses import dataclass, replace

import numpy as np

from peakwise.model import Array, Chromatogram, Spectrum
from peakwise.simulation.hplc import Compound, Detector, Seed, random_compounds, simulate_run

# A stranger belongs to neither of the groups that a model is trained on.
GROUPS = ("healthy", "disease")
STRANGER = "stranger"
BREATH_MASSES = np.arange(50.0, 101.0)
BREATH_MARKERS = (55, 59, 64, 71)
_STRANGER_MASSES = (53, 62, 78, 83, 91, 97)
_PERSONAL_SPREAD = 0.25
_SERUM_MARKERS = 6


@dataclass(frozen=True, eq=False)
class Serum:
    """`effects` holds, by group, the logarithm of each compound's usual change; `presence`, its chance to be there."""

    compounds: tuple[Compound, ...]
    detector: Detector
    effects: dict[str, Array]
    presence: dict[str, Array]
    markers: Array

    @classmethod
    def random(cls, count: int = 40, duration_min: float = 20.0, effect: float = 1.0, seed: Seed = 0) -> "Serum":
        """In disease a few compounds change, and one appears. `effect` scales the changes; 0 makes the groups alike."""
        random = np.random.default_rng(seed)
        detector = Detector(duration_min=duration_min, interval_s=1.0, drift=8.0)
        compounds = random_compounds(count, detector, random, width_min=0.08, tailing=0.5)
        shuffled = random.permutation(count)
        markers, odd = shuffled[:_SERUM_MARKERS], shuffled[_SERUM_MARKERS : _SERUM_MARKERS + count // 4]
        effects = {group: np.zeros(count) for group in (*GROUPS, STRANGER)}
        effects["disease"][markers] = 0.45 * effect * (-1) ** np.arange(markers.size)
        effects[STRANGER][odd] = 1.5 * (-1) ** np.arange(odd.size)
        usual = np.where(random.random(count) < 0.15, 0.7, 1.0)
        presence = {group: usual.copy() for group in effects}
        for group, chance in presence.items():
            chance[markers] = 1
            chance[markers[0]] = 0.15 + 0.7 * min(effect, 1) * (group == "disease")
        return cls(tuple(compounds), detector, effects, presence, markers)

    def person(self, group: str, shift_min: float = 0.3, seed: Seed = 0) -> list[Compound]:
        """One person's compounds, at the times of a run that drifts smoothly by about `shift_min`."""
        random, count = np.random.default_rng(seed), len(self.compounds)
        factors = np.exp(self.effects[group] + random.normal(0, _PERSONAL_SPREAD, count) + random.normal(0, 0.1))
        times = np.array([compound.rt_min for compound in self.compounds])
        progress, (offset, stretch, wave) = times / self.detector.duration_min, random.uniform(-1, 1, 3)
        drift = shift_min * (0.3 * offset + stretch * progress + 0.3 * wave * np.sin(2 * np.pi * progress))
        times += drift + random.normal(0, 0.004, count)
        there = random.random(count) < self.presence[group]
        return [
            replace(compound, rt_min=float(time), area=compound.area * float(factor))
            for compound, time, factor, present in zip(self.compounds, times, factors, there, strict=True)
            if present
        ]

    def run(self, compounds: list[Compound], seed: Seed = 0) -> Chromatogram:
        return simulate_run(compounds, self.detector, seed).chromatogram


@dataclass(frozen=True, eq=False)
class Breath:
    """The usual height of each mass in breath and in the room, the few ways in which people differ together, and
    the factor by which the markers `rise` in disease."""

    exhaled: Array
    room: Array
    habits: Array
    rise: float

    @classmethod
    def random(cls, effect: float = 1.0, seed: Seed = 0) -> "Breath":
        random, count = np.random.default_rng(seed), BREATH_MASSES.size
        exhaled = 10 ** random.uniform(2.5, 4, count)
        exhaled[np.isin(BREATH_MASSES, BREATH_MARKERS)] = random.uniform(4e3, 1e4, len(BREATH_MARKERS))
        return cls(
            exhaled,
            exhaled * random.uniform(0.02, 0.4, count),
            random.normal(0, 0.1, (3, count)),
            float(np.exp(0.4 * effect)),
        )

    def person(self, group: str, seed: Seed = 0) -> Spectrum:
        random = np.random.default_rng(seed)
        logs = random.normal(size=len(self.habits)) @ self.habits + random.normal(0, 0.15, BREATH_MASSES.size)
        logs += np.log(self.rise) * np.isin(BREATH_MASSES, BREATH_MARKERS) * (group == "disease")
        logs += 1.8 * np.isin(BREATH_MASSES, _STRANGER_MASSES) * (group == STRANGER)
        return _recorded(self.exhaled * np.exp(logs + random.normal(0, 0.25)) + self.room, random)

    def room_air(self, seed: Seed = 0) -> Spectrum:
        return _recorded(self.room, np.random.default_rng(seed))


def _recorded(heights: Array, random: np.random.Generator) -> Spectrum:
    mz = BREATH_MASSES + random.normal(0.05, 0.04, BREATH_MASSES.size)
    return Spectrum(mz.round(2), random.poisson(heights).astype(float), profile=False)
