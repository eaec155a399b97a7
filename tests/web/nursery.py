"""Starts and kills servers on request. Each is a fork of this process, which has done the slow imports once.

Run as `python -m tests.web.nursery PROJECT`. A line on standard input starts a server, whose port is then printed;
the next line kills it, and "killed" is printed once it is gone.
"""

import os
import signal
import sys
import tempfile

from fastapi.testclient import TestClient

from peakwise.store.store import Store
from peakwise.web.app import create_app
from peakwise.web.guards import MAX_UPLOAD_BYTES
from peakwise.web.server import listen, make_server
from peakwise.web.workbench import Workbench
from tests.web.client import Api, Sequence, four_peaks, trace_csv


def warmed_app(folder):
    store = Store(folder)
    app = create_app(store)
    with TestClient(app, base_url="http://127.0.0.1") as client:
        api = Api(client)
        run = api.add("run.csv", trace_csv(*four_peaks()))["id"]
        path = f"results/{api.run('integrate', files=run)}/integrations/{run}/edits"
        api.post(path, revision=1, edit={"action": "delete", "peak": 1})
        Sequence.of(api, [run]).change("compound", name="first", values={"rt_min": "4"})
    store.close()
    return app


def main(project):
    with tempfile.TemporaryDirectory() as folder:
        app = warmed_app(folder)
    server = make_server(app)
    server.config.load()
    while sys.stdin.readline():
        with listen("127.0.0.1", 0) as listener:
            if not (child := os.fork()):
                try:
                    app.state.workbench = Workbench(Store(project), MAX_UPLOAD_BYTES)
                    server.run([listener])
                finally:
                    os._exit(1)
            print(listener.getsockname()[1], flush=True)
        sys.stdin.readline()
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        print("killed", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
