"""From simulated serum runs, and from breath spectra, to a classified new sample."""

from pathlib import Path

from peakwise.jobs.demo.step import Step
from peakwise.jobs.simulate.cohort import simulate_cohort

_SERUM, _BREATH = "cohort/serum", "cohort/breath"


def prepare(folder: Path) -> list[Step]:
    simulate_cohort(folder / _SERUM, kind="serum", people=20, seed=1)
    simulate_cohort(folder / _BREATH, kind="breath", people=40, seed=1)
    serum = {"files": f"{_SERUM}/samples.csv"}
    breath = {"files": f"{_BREATH}/samples.csv", "blank": f"{_BREATH}/room_air.csv"}
    return [
        Step("Serum runs to a table", "table", serum, {}, f"{_SERUM}/table.csv", f"{_SERUM}/table.html"),
        Step("Learn the serum groups", "train", serum, {}, f"{_SERUM}/serum.model", f"{_SERUM}/model.html"),
        _classify("Classify new serum runs", _SERUM, "serum.model"),
        Step(
            "Validate on breath spectra",
            "validate",
            breath,
            {"compare": True},
            report=f"{_BREATH}/validation.html",
        ),
        Step("Learn the breath groups", "train", breath, {}, f"{_BREATH}/breath.model", f"{_BREATH}/model.html"),
        _classify("Classify new breath spectra", _BREATH, "breath.model"),
    ]


def _classify(title: str, home: str, model: str) -> Step:
    runs = [f"{home}/new/new_{group}.csv" for group in ("disease", "stranger")]
    inputs = {"files": runs, "model": f"{home}/{model}"}
    return Step(title, "classify", inputs, {}, f"{home}/answers.csv", f"{home}/answers.html")
