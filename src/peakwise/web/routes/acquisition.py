"""The instrument: start a sequence, follow its queue and live trace, stop it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, Query
from fastapi import Request as HttpRequest
from pydantic import Field

from peakwise.chromatography.injections import Injected
from peakwise.instrument.plugins import driver_names
from peakwise.instrument.sequencer import Live, State
from peakwise.instrument.signals import interrupted_when_ended
from peakwise.report.views.acquisition import found_in
from peakwise.services.acquisition import Console
from peakwise.signal.decimate import extremes
from peakwise.web.faults import explain, log_if_bug
from peakwise.web.shapes import Answer, Numbers, Pixels, Request, numbers
from peakwise.web.workbench import Author, Bench

Reference = int | str


class SequenceRequest(Request):
    """The inputs are items, by id or path."""

    sequence: Reference
    mixture: Reference | None = None
    standards: Reference | None = None
    calibration: Reference | None = None
    compounds: Reference | None = None
    settings: dict[str, Any] = Field(default_factory=dict)
    method: Reference | None = Field(None, description="A method in the project; `settings` win over it.")


class QueueRow(Answer):
    """`run` is the id of the recorded run. `found` says what processing has made of it so far."""

    vial: str
    sample: str
    volume_ul: float
    standard: bool
    status: State
    run: int | None
    found: str


class LiveTrace(Answer):
    """The present equilibration or run, thinned for drawing. It will last until `end_min`."""

    sample: str
    status: State
    end_min: float
    wavelength_nm: float
    time_min: Numbers
    absorbance_mau: Numbers
    pressure_bar: Numbers


class InstrumentState(Answer):
    """The present sequence, or else the last. `result` is the id of its result, once it has ended."""

    running: bool
    stopping: bool = False
    driver: str = ""
    wavelengths_nm: list[float] = Field(default_factory=list)
    max_pressure_bar: float | None = None
    settings: dict[str, Any] = Field(default_factory=dict)
    queue: list[QueueRow] = Field(default_factory=list)
    live: LiveTrace | None = None
    result: int | None = None
    failures: list[str]
    notes: list[str]


@asynccontextmanager
async def _stopping_at_shutdown(app: FastAPI) -> AsyncIterator[None]:
    """Closing the workbench must not leave the pump running."""
    try:
        with interrupted_when_ended():
            yield
    finally:
        if console := getattr(app.state, "console", None):
            console.stop(wait=True)


async def _console(request: HttpRequest, bench: Bench) -> Console:
    state = request.app.state
    if getattr(state, "console", None) is None or state.console.store is not bench.store:
        state.console = Console(bench.store, _explained)
    return state.console


def _explained(error: Exception) -> str:
    log_if_bug(error)
    return explain(error)


router = APIRouter(lifespan=_stopping_at_shutdown)
Instrument = Annotated[Console, Depends(_console)]


@router.get("/drivers")
def list_drivers() -> list[str]:
    """The names that the setting `driver` can take."""
    return driver_names()


@router.get("/acquisition")
def describe_acquisition(
    console: Instrument,
    wavelength_nm: Annotated[float | None, Query(description="The live trace's; the first if left out.")] = None,
    pixels: Pixels = 800,
) -> InstrumentState:
    """The queue and the live trace. Ask again to follow them."""
    running, acquisition = console.running, console.acquisition
    state = InstrumentState(running=running, failures=console.failures, notes=console.notes)
    if acquisition:
        sequencer, settings = acquisition.sequencer, acquisition.settings
        if running:
            state.failures = [*sequencer.faults, *acquisition.processing.failures]
        state.stopping = running and sequencer.stopping.is_set()
        state.driver, state.max_pressure_bar = settings.driver, settings.max_pressure_bar
        state.wavelengths_nm = list(settings.wavelengths_nm)
        state.settings = settings.model_dump(mode="json")
        state.queue = [_queue_row(each, console) for each in acquisition.injected()]
        shown_nm = wavelength_nm if wavelength_nm in settings.wavelengths_nm else settings.wavelengths_nm[0]
        state.live = _live_trace(live, shown_nm, pixels) if (live := sequencer.live) else None
        state.result = console.result.id if console.result else None
    return state


@router.post("/acquisition", status_code=202)
def start_acquisition(console: Instrument, author: Author, request: SequenceRequest) -> InstrumentState:
    """Start a sequence. Each run is added to the project as it ends."""
    inputs = request.model_dump(exclude={"settings", "method"}, exclude_none=True)
    console.start(inputs, request.settings, request.method, author)
    return describe_acquisition(console)


@router.delete("/acquisition")
def stop_acquisition(console: Instrument) -> InstrumentState:
    """Stop the pump and the sequence. What was recorded is kept."""
    console.stop()
    return describe_acquisition(console)


def _queue_row(injected: Injected, console: Console) -> QueueRow:
    item = console.folder.items.get(injected.file)
    return QueueRow.model_validate(vars(injected) | {"run": item.id if item else None, "found": found_in(injected)})


def _live_trace(live: Live, wavelength_nm: float, pixels: int) -> LiveTrace:
    trace = live.trace(wavelength_nm)
    time_min, absorbance_mau, pressure_bar = map(numbers, trace[extremes(trace[:, 1], pixels)].T)
    return LiveTrace(
        sample=live.entry.injection.sample,
        status=live.entry.state,
        end_min=live.end_min,
        wavelength_nm=wavelength_nm,
        time_min=time_min,
        absorbance_mau=absorbance_mau,
        pressure_bar=pressure_bar,
    )
