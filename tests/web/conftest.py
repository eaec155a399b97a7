from contextlib import closing

import pytest
from fastapi.testclient import TestClient

from peakwise.store.store import Store
from peakwise.web.app import create_app
from peakwise.web.guards import MAX_UPLOAD_BYTES
from peakwise.web.workbench import Workbench
from tests.web.client import Api


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    """Built once, because that is slow; each test gives it a project of its own."""
    with closing(Store(tmp_path_factory.mktemp("unused"))) as unused:
        return create_app(unused)


@pytest.fixture
def store(app, tmp_path):
    with closing(Store(tmp_path / "project")) as opened:
        app.state.workbench = Workbench(opened, MAX_UPLOAD_BYTES)
        yield opened


@pytest.fixture
def api(app, store):
    with TestClient(app, base_url="http://127.0.0.1") as client:
        yield Api(client)
