"""Files in the formats that release 1.1 brought, which every later one must open. Never regenerate them."""

import json
from pathlib import Path

import pytest

import peakwise
from tests.stored.samples import mixture
from tests.stored.test_edits import EDITED_AREAS

V2 = Path(__file__).with_name("v2")


@pytest.mark.parametrize("name", ["calibration.json", "library.json", "runs.model", "spectra.model"])
def test_the_fixtures_are_of_version_2(name):
    assert json.loads((V2 / name).read_bytes())["version"] == 2


def test_calibration_with_parabolas():
    result = peakwise.quantify(mixture(3, 5), calibration=V2 / "calibration.json")
    assert dict(zip(result["compound"], result["concentration"], strict=True)) == pytest.approx(
        {"alpha": 3, "beta": 5}, rel=0.01
    )
    assert result["unit"] == ["mg/L", "mg/L"]


@pytest.mark.parametrize(("beta", "group"), [(2.5, "less beta"), (7, "more beta")])
def test_model_of_runs(beta, group):
    result = peakwise.classify(mixture(2.7, beta), V2 / "runs.model")
    assert dict(zip(result["group"], result["probability"], strict=True))[group] > 0.8


def test_manual_integration_beside_its_run():
    result = peakwise.integrate(V2 / "edited.csv")
    assert result["flags"] == ["manual", "", ""]
    assert result["area"][0] == pytest.approx(EDITED_AREAS[0])
    (step,) = result.table("edits")
    assert step["edit"] == "lowered the baseline of the peak at 1.000 min; deleted the peak at 5.000 min"
    assert step["author"] == "analyst"
