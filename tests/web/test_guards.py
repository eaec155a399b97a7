"""The guard is tested in process: these requests open no connection, whatever host they name."""

import re

import pytest
from fastapi.testclient import TestClient

from peakwise.errors import InputError, SettingError
from peakwise.web.app import STATIC, create_app
from peakwise.web.server import USUAL_PORT, address_of, check_access, listen
from tests.web.client import four_peaks, trace_csv

TOKEN = "a-token-for-the-tests"


@pytest.mark.parametrize("host", ["127.0.0.1:8254", "localhost:8254", "LOCALHOST", "[::1]:8254"])
def test_loopback_names_are_served(api, host):
    api.send("GET", "project", headers={"Host": host})


@pytest.mark.parametrize(
    "host", ["other.invalid", "localhost.other.invalid", "127.0.0.1.other.invalid", "", "[", "a@localhost"]
)
def test_other_host_names_are_refused(api, host):
    api.send("GET", "project", 403, headers={"Host": host})
    assert api.client.get("/", headers={"Host": host}).status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:9999"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_other_pages_can_neither_read_nor_write(api, store, headers):
    api.send("GET", "project", 403, headers=headers)
    api.send("POST", "uploads", 403, headers=headers, files={"files": ("a.csv", trace_csv(*four_peaks()))})
    assert store.count() == 0


def test_its_own_page_is_let_in_and_a_link_may_open_it(api):
    api.send("POST", "verification", headers={"Origin": "http://127.0.0.1", "Sec-Fetch-Site": "same-origin"})
    page = api.client.get("/", headers={"Sec-Fetch-Site": "cross-site"})
    assert page.status_code == 200
    policy = page.headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy


def test_a_token_is_needed_for_everything_and_moves_from_the_address_to_a_cookie(store):
    client = TestClient(create_app(store, TOKEN), base_url="http://lab.invalid")
    for path in ("/", "/?token=wrong", "/?token=%C3%A9", "/static/js/main.js", "/api/v1/project"):
        assert client.get(path).status_code == 401
    assert client.get("/api/v1/project", headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
    opened = client.get(f"/?token={TOKEN}")
    assert (opened.status_code, opened.url.query) == (200, b"")
    assert "httponly" in opened.history[0].headers["set-cookie"].lower()
    assert client.get("/api/v1/project").status_code == 200
    assert client.post("/api/v1/verification", headers={"Origin": "http://other.invalid"}).status_code == 403


def test_listening_beyond_loopback_needs_a_good_token():
    check_access("localhost", None)
    check_access("lab.invalid", TOKEN)
    with pytest.raises(SettingError, match="needs --token"):
        check_access("lab.invalid", None)
    with pytest.raises(SettingError, match="at least 16"):
        check_access("127.0.0.1", "short")


def test_a_port_in_use_is_refused_if_asked_for_and_otherwise_avoided(cli, tmp_path, monkeypatch):
    with listen("127.0.0.1", 0) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port}"):
            listen("127.0.0.1", port)
        ended = cli("serve", tmp_path / "new", "--port", port, "--no-browser")
        assert (ended.status, (tmp_path / "new").exists()) == (1, False)
        assert port != USUAL_PORT
        monkeypatch.setattr("peakwise.web.server.USUAL_PORT", port)
        with listen("127.0.0.1", None) as other:
            assert address_of(other) not in (address_of(taken), "http://127.0.0.1:0/")


def test_an_upload_over_the_limit_is_refused_whether_or_not_it_declares_its_size(store):
    client = TestClient(create_app(store, max_upload_bytes=2**16), base_url="http://127.0.0.1")
    declared = client.post("/api/v1/uploads", files={"files": ("a.csv", b"1" * 2**17)})
    opening = b'--x\r\nContent-Disposition: form-data; name="files"; filename="a.csv"\r\n\r\n'
    kind = {"Content-Type": "multipart/form-data; boundary=x"}
    streamed = client.post("/api/v1/uploads", content=iter([opening, b"1" * 2**17, b"\r\n--x--\r\n"]), headers=kind)
    assert [declared.status_code, streamed.status_code] == [413, 413]
    assert "limit" in streamed.json()["detail"]
    assert store.count() == 0


@pytest.mark.parametrize(
    "name", ["../outside.csv", "a/../../outside.csv", "/outside.csv", "..\\outside.csv", "C:outside.csv"]
)
def test_no_name_reaches_outside_the_project(api, store, tmp_path, name):
    run = api.add("run.csv", trace_csv(*four_peaks()))
    api.send("POST", "uploads", 422, files={"files": (name, trace_csv(*four_peaks()))})
    api.refusal("PATCH", f"items/{run['id']}", 422, revision=1, path=name)
    api.refusal("POST", "sheets", 422, path=name, columns=["file"], rows=[["a"]])
    api.refusal("POST", "methods", 422, path=name, job="integrate", settings={})
    task = api.finished(api.post("tasks", job="convert", inputs={"file": run["id"], "to": name}))
    assert task["state"] == "failed"
    assert [item.path for item in store.items()] == ["run.csv"]
    assert not list(tmp_path.rglob("*outside*"))


def test_a_job_reads_only_the_projects_own_items(api, tmp_path):
    outside = tmp_path / "outside.csv"
    outside.write_bytes(trace_csv(*four_peaks()))
    columns, row = ["file", "compound", "concentration", "unit", "rt_min"], [str(outside), "a", "1", "mg/L", "2"]
    sheet = api.post("sheets", path="standards", columns=columns, rows=[row])
    requests = {
        "has no item": {"job": "integrate", "inputs": {"files": str(outside)}},
        "is not in the project": {"job": "calibrate", "inputs": {"standards": sheet["id"]}},
        'no setting "method"': {"job": "integrate", "inputs": {"files": 1}, "settings": {"method": str(outside)}},
    }
    for cause, request in requests.items():
        assert cause in api.finished(api.post("tasks", **request))["error"]
    api.refusal("POST", "tasks", 404, job="project export", inputs={})


def test_the_pages_need_no_other_host_and_never_treat_text_as_markup(api):
    for path in STATIC.rglob("*.*"):
        text = path.read_text(encoding="utf-8")
        assert not re.search(r"https?://(?!www\.w3\.org/2000/svg)|innerHTML|insertAdjacentHTML|eval\(", text), path
    assert api.client.get("/plotly.min.js").headers["content-type"].startswith("text/javascript")
    assert api.client.get("/docs").status_code == 404
