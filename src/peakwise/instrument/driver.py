"""What a driver must do. Other packages implement this, so it may grow but never change."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Program:
    """The conditions of a run.

    `gradient` holds pairs of minutes since the injection and % of solvent B. The first is at 0 min, straight lines
    join them, and the last is held until `run_min`.
    """

    flow_ul_min: float
    gradient: tuple[tuple[float, float], ...]
    temperature_c: float
    wavelengths_nm: tuple[float, ...]
    run_min: float
    max_pressure_bar: float


@dataclass(frozen=True, slots=True)
class Reading:
    """One absorbance, with the time at which it was measured and the pump's pressure then."""

    time_min: float
    wavelength_nm: float
    absorbance_mau: float
    pressure_bar: float


class Driver(ABC):
    """A liquid chromatograph. A package offers one by naming its class in the entry-point group "peakwise.drivers".

    For each vial Peakwise calls `start`, `read` until the column is equilibrated, `inject`, and `read` until the run
    is over. It calls `stop` once, however the sequence ends. Any exception ends the sequence and its message is shown.
    """

    def __init__(self, address: str | None = None) -> None:
        """`address` is the user's setting, such as "COM3". Leave connecting to the first `start`."""
        self.address = address

    @abstractmethod
    def start(self, program: Program) -> None:
        """Pump at the gradient's first composition, set the oven and the detector, and set the clock to 0.

        Set the pump's own pressure limit too: it is the only guard if the computer fails.
        """

    @abstractmethod
    def inject(self, vial: str, volume_ul: float) -> None:
        """Inject, begin the gradient, set the clock to 0 and drop any readings not yet read."""

    @abstractmethod
    def read(self) -> Sequence[Reading]:
        """The readings since the last call, oldest first. Wait for some, but for no more than about a second."""

    @abstractmethod
    def stop(self) -> None:
        """Stop the pump and disconnect. This may follow a `start` that failed."""
