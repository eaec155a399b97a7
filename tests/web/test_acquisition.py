"""The instrument in the workbench: its API, the server's ending, and the screen in Chromium."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import closing

import httpx
import pytest

from peakwise.services.acquisition import Console
from peakwise.store.store import Store
from tests.web.client import Api

SEQUENCE = b"vial,sample\n1,standard\n2,unknown\n"
MIXTURE = b"vial,compound,concentration,log_kw\n1,dye,10,2\n2,dye,25,\n"
STANDARDS = b"vial,compound,concentration,unit\n1,dye,10,mg/L\n"
SHORT = {"gradient": [{"time_min": 0, "b_pct": 50}], "run_min": 2, "equilibration_min": 0, "wavelengths_nm": [254, 280]}


def until(api, reached, **query):
    while not reached(state := api.get("acquisition", **query)):
        assert state["running"], state["failures"]
        time.sleep(0.05)
    return state


def ended(state):
    return not state["running"]


def recording(state):
    return state["live"] and state["live"]["status"] == "running" and len(state["live"]["time_min"]) > 3


def test_a_sequence_puts_its_runs_calibration_and_result_in_the_project(api, store):
    sheets = {"sequence": SEQUENCE, "mixture": MIXTURE, "standards": STANDARDS}
    inputs = {name: api.add(f"{name}.csv", content)["id"] for name, content in sheets.items()}
    for _ in range(2):
        api.post("acquisition", **inputs, settings=SHORT | {"speed": 1e6})
        state = until(api, ended)
    assert state["failures"] == []
    assert [row["status"] for row in state["queue"]] == ["done", "done"]
    (row,) = api.rows(state["result"], "concentrations")
    assert row["concentration"] == pytest.approx(25, rel=0.02)
    assert store.get(state["queue"][1]["run"]).path == row["file"] == "acquired/sequence/004_unknown.csv"
    assert (store.count("run"), store.count("calibration")) == (4, 2)
    assert not list(store.database.folder.rglob("*.csv"))
    api.run("calibrate", standards="acquired/sequence/standards.csv")


def test_a_sequence_is_followed_and_stopped_and_only_one_runs_at_a_time(api, store):
    sequence = api.add("sequence.csv", SEQUENCE)["id"]
    api.post("acquisition", sequence=sequence, settings=SHORT | {"speed": 2, "run_min": 600})
    live = until(api, recording, wavelength_nm=280)["live"]
    assert (live["sample"], live["wavelength_nm"], live["end_min"]) == ("standard", 280, 600)
    assert "a sequence is running" in api.refusal("POST", "acquisition", 409, sequence=sequence)
    api.send("DELETE", "acquisition")
    state = until(api, ended)
    assert [row["status"] for row in state["queue"]] == ["stopped", "not run"]
    assert store.get(state["queue"][0]["run"]).name == "001_standard_incomplete.csv"


def test_bad_input_is_refused_at_once(api):
    sequence = api.add("sequence.csv", b"vial,volume_ul\n1,-2\n")["id"]
    assert api.refusal("POST", "acquisition", 422, sequence=sequence).startswith("sequence.csv, line 2")
    assert "flow_ul_min" in api.refusal("POST", "acquisition", 422, sequence=sequence, settings={"flow_ul_min": 0})
    api.refusal("POST", "acquisition", 404, sequence="../elsewhere.csv")
    assert api.get("acquisition")["queue"] == []


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals")
@pytest.mark.parametrize(("ending", "kept_in"), [("SIGTERM", "sequence"), ("SIGKILL", "recovered")])
def test_a_run_survives_the_end_of_the_server(tmp_path, ending, kept_in):
    words = [sys.executable, "-u", "-m", "peakwise", "serve", tmp_path, "--port", "0", "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            with httpx.Client(base_url=re.search(r"http://\S+", server.stdout.readline())[0], timeout=120) as client:
                api = Api(client)
                sequence = api.add("sequence.csv", SEQUENCE)["id"]
                api.post("acquisition", sequence=sequence, settings=SHORT | {"speed": 2, "run_min": 600})
                until(api, lambda state: recording(state) and state["live"]["time_min"][-1] > 0.02)
            server.send_signal(getattr(signal, ending))
            server.wait(120)
        finally:
            server.kill()
    with closing(Store(tmp_path)) as store:
        Console(store, str)
        assert [item.path for item in store.items("run")] == [f"acquired/{kept_in}/001_standard_incomplete.csv"]
