import os
import random
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import httpx
import pytest

from peakwise.services.project import Project
from peakwise.services.project.running import load_result
from peakwise.store.store import Store
from peakwise.store.verify import find_problems
from tests.web.client import Api, four_peaks, trace_csv

KILLS = 50
RUN, RESULT = 1, 2
EDITOR = f"results/{RESULT}/integrations/{RUN}"
TRACE = trace_csv(*four_peaks(points=600))


class User:
    """Makes changes without a pause until the server dies, and notes each one that was acknowledged."""

    def __init__(self):
        self.acknowledged, self.cut_off, self.sent = {}, 0, 0
        self.under_way = threading.Event()

    def work(self, port):
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False, verify=False) as client:
            try:
                while True:
                    self.sent += 1
                    self.change(Api(client))
                    self.under_way.set()
            except httpx.TransportError as error:
                self.cut_off += not isinstance(error, httpx.ConnectError)
            finally:
                self.under_way.set()


class Importer(User):
    def change(self, api):
        content = TRACE + f"10,{self.sent}\n".encode()
        self.acknowledged[api.add(f"runs/{self.sent}.csv", content)["id"]] = content


class Integrator(User):
    revision = None

    def change(self, api):
        # Undoing every other edit keeps the record short; each shift is different, so each revision is.
        edit = {"action": "reset"} if self.edited else {"action": "shift", "peak": 1, "offset": -self.sent / 100}
        state = api.post(f"{EDITOR}/edits", revision=self.revision, edit=edit)
        self.revision, self.edited = state["revision"], bool(state["edits"])
        self.acknowledged[self.revision] = len(state["edits"])


@pytest.fixture
def nursery(tmp_path):
    (tmp_path / "run.csv").write_bytes(TRACE)
    with Project(tmp_path / "project") as project:
        project.add(tmp_path / "run.csv")
        project.run("integrate", files="run.csv")
    command = [sys.executable, "-m", "tests.web.nursery", tmp_path / "project"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"TMPDIR": str(tmp_path)}  # a killed server cannot clear its temporary files
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], env=environment, **pipes) as process:

        def ask():
            print(file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        yield ask


@pytest.mark.skipif(sys.platform != "linux", reason="forking a server that has loaded numpy is safe only on Linux")
def test_killing_the_server_during_imports_and_edits_loses_nothing_acknowledged(nursery, tmp_path):
    importer, integrator, chance = Importer(), Integrator(), random.Random(0)
    integrator.revision, integrator.edited = 1, False
    for kills in range(20 * KILLS):
        # A kill that falls between two requests proves little, so go on until enough have cut one short.
        if kills >= KILLS and min(importer.cut_off, integrator.cut_off) >= KILLS // 2:
            break
        port = nursery()
        with ThreadPoolExecutor() as pool:
            working = [pool.submit(user.work, port) for user in (importer, integrator)]
            for user in (importer, integrator):
                user.under_way.wait(60)
            time.sleep(chance.uniform(0, 0.05))
            assert nursery() == "killed"
        for user, work in zip((importer, integrator), working, strict=True):
            work.result()
            user.under_way.clear()
        with closing(Store(tmp_path / "project", create=False)) as store:
            assert find_problems(store) == []
            result = store.get(RESULT)
            assert result.revision - integrator.revision in (0, 1)  # an edit may be stored and not yet acknowledged
            integrator.revision, integrator.edited = result.revision, result.summary["manual"]
            assert ("manual" in load_result(store, result)["flags"][0]) == integrator.edited

    with closing(Store(tmp_path / "project", create=False)) as store:
        assert {key: store.read_bytes(store.get(key)) for key in importer.acknowledged} == importer.acknowledged
        kept = {change.item.revision: int(change.item.summary.get("manual", 0)) for change in store.history(RESULT)}
        assert integrator.acknowledged.items() <= kept.items()
    for user in (importer, integrator):
        assert len(user.acknowledged) >= KILLS
        assert user.cut_off >= KILLS // 2, "too few kills fell in the middle of a request"
