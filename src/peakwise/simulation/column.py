"""A reversed-phase column under a gradient of acetonitrile in water: retention, peak width and pressure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from peakwise.model import Array
from peakwise.model.units import FWHM_PER_SIGMA
from peakwise.simulation.hplc import Compound
from peakwise.simulation.solutes import Solute

ZERO_C_K = 273.15
REFERENCE_K = ZERO_C_K + 30  # at which a solute's log_kw holds
RETENTION_ENTHALPY_K = 1500.0  # -dH/R: k falls by 1.6% a degree
TOTAL_POROSITY = 0.65
FLOW_RESISTANCE = 180 * (1 - 0.4) ** 2 / 0.4**3  # Kozeny-Carman, with 40% of the bed between the particles
EXTRA_COLUMN_SIGMA_UL = 2.5
TAILING = 0.5
CELL_PATH_CM = 1.0
_SLICES = (np.arange(200) + 0.5) / 200  # places along the column, from 0 to 1


@dataclass(frozen=True)
class Column:
    """`dwell_ul` is the volume between the pump's mixer and the column."""

    length_mm: float
    diameter_mm: float
    particle_um: float
    dwell_ul: float

    @property
    def section_mm2(self) -> float:
        return math.pi * self.diameter_mm**2 / 4


@dataclass(frozen=True)
class Separation:
    """A column and how it is run. `gradient` holds pairs of minutes and % acetonitrile, joined by straight lines."""

    column: Column
    flow_ul_min: float
    temperature_c: float
    gradient: Sequence[tuple[float, float]]
    run_min: float

    @property
    def dead_time_min(self) -> float:
        return TOTAL_POROSITY * self.column.section_mm2 * self.column.length_mm / self.flow_ul_min

    @property
    def kelvin(self) -> float:
        return ZERO_C_K + self.temperature_c

    def organic_at_inlet(self, time_min: ArrayLike) -> Array:
        """The share of acetonitrile, from 0 to 1, in what enters the column."""
        times, percents = np.transpose(self.gradient)
        return np.interp(np.asarray(time_min) - self.column.dwell_ul / self.flow_ul_min, times, percents / 100)

    def pressure_bar(self, time_min: Array) -> Array:
        """By Darcy's law, with the viscosity averaged over what the column holds at each time."""
        held = self.organic_at_inlet(time_min[:, None] - _SLICES[5::10] * self.dead_time_min)
        viscosity_pa_s = viscosity_mpa_s(held, self.temperature_c).mean(axis=1) / 1e3
        speed_m_s = self.flow_ul_min / self.column.section_mm2 / 60e3
        particle_m = self.column.particle_um / 1e6
        return FLOW_RESISTANCE * viscosity_pa_s * speed_m_s * (self.column.length_mm / 1e3) / particle_m**2 / 1e5

    def retention_factor(self, solute: Solute, organic: Array) -> Array:
        """Linear solvent strength, and van 't Hoff's law."""
        warming = math.exp(RETENTION_ENTHALPY_K * (1 / self.kelvin - 1 / REFERENCE_K))
        return warming * 10 ** np.clip(solute.log_kw - solute.s * organic, -4, 30)

    def plates(self, solute: Solute, organic: float) -> float:
        """By Knox's equation. Diffusion is scaled from that of a small molecule in water at 25 °C."""
        fluidity = 0.89 / float(viscosity_mpa_s(organic, self.temperature_c)) * self.kelvin / 298.15
        diffusion_um2_s = 800 * fluidity * math.sqrt(150 / solute.mass)
        speed_um_s = 1e3 * self.column.length_mm / (60 * self.dead_time_min)
        speed = speed_um_s * self.column.particle_um / diffusion_um2_s
        height_um = self.column.particle_um * (speed ** (1 / 3) + 2 / speed + 0.05 * speed)
        return 1e3 * self.column.length_mm / height_um

    def peak(self, solute: Solute, mg_l: float, volume_ul: float, wavelengths_nm: Sequence[float]) -> Compound | None:
        """The peak that an injection gives, or None if the solute is still on the column when the run ends."""
        met_min = self._journey(solute, np.append(_SLICES, 1.0))
        if met_min is None:
            return None
        organic = self.organic_at_inlet(met_min)
        sigma_min = self._sigma_min(solute, organic, volume_ul)
        width_min = sigma_min / math.hypot(1, TAILING) * FWHM_PER_SIGMA
        area = CELL_PATH_CM * mg_l * 60 * volume_ul / self.flow_ul_min  # mg/L times L/(g cm) gives mAU
        rt_min = float(met_min[-1]) + self.dead_time_min
        return Compound(rt_min, width_min, area, TAILING, solute.absorptivity(wavelengths_nm), solute.name)

    def _journey(self, solute: Solute, places: Array) -> Array | None:
        """For each place along the column, when the eluent that the band meets there had entered the column."""
        last_min = self.run_min - self.dead_time_min
        if last_min <= 0:
            return None
        # The geometric steps follow a solute that is hardly retained.
        time = last_min * np.union1d(np.linspace(0, 1, 8001), np.geomspace(1e-8, 1, 400))
        speed = 1 / (self.dead_time_min * self.retention_factor(solute, self.organic_at_inlet(time)))
        travelled = np.append(0, np.cumsum(np.diff(time) * (speed[1:] + speed[:-1]) / 2))
        return np.interp(places, travelled, time) if travelled[-1] >= 1 else None

    def _sigma_min(self, solute: Solute, organic: Array, volume_ul: float) -> float:
        """A gradient compresses the band, because its tail is always in stronger eluent than its front."""
        k = self.retention_factor(solute, organic)
        spread = np.mean((1 + 1 / k[:-1]) ** 2) / self.plates(solute, organic.mean())
        in_column = self.dead_time_min * k[-1] * math.sqrt(spread)
        focusing = k[-1] / self.retention_factor(solute, self.organic_at_inlet(0.0))
        outside_ul = math.hypot(EXTRA_COLUMN_SIGMA_UL, focusing * volume_ul / math.sqrt(12))
        return math.hypot(in_column, outside_ul / self.flow_ul_min)


def viscosity_mpa_s(organic: ArrayLike, temperature_c: float) -> Array:
    """Of water with a share of acetonitrile, by Chen and Horváth's correlation."""
    organic, kelvin = np.asarray(organic), ZERO_C_K + temperature_c
    acetonitrile, water, mixing = 726 / kelvin - 3.476, 1566 / kelvin - 5.414, 929 / kelvin - 1.762
    return np.exp(organic * acetonitrile + (1 - organic) * (water + organic * mixing))
