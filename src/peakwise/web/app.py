"""Puts the workbench together: the API under /api/v1, the pages, and the guard in front of both."""

import importlib.util
import mimetypes
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from peakwise._version import __version__
from peakwise.store.store import Store
from peakwise.web.faults import Fault, answer_faults
from peakwise.web.guards import MAX_UPLOAD_BYTES, Guard
from peakwise.web.workbench import Workbench

API = "/api/v1"
STATIC = Path(__file__).parent / "static"

# Modules of `routes`, each with a `router`.
ROUTES = (
    "project",
    "items",
    "uploads",
    "runs",
    "spectra",
    "sheets",
    "updates",
    "methods",
    "jobs",
    "results",
    "edits",
    "reviews",
    "acquisition",
)


def create_app(store: Store, token: str | None = None, max_upload_bytes: int = MAX_UPLOAD_BYTES) -> FastAPI:
    # FastAPI's own documentation pages load from a CDN; the workbench has its own, at #/api.
    app = FastAPI(
        title="Peakwise workbench",
        version=__version__,
        openapi_url=f"{API}/openapi.json",
        docs_url=None,
        redoc_url=None,
        responses={"4XX": {"model": Fault}},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.workbench = Workbench(store, max_upload_bytes)
    for name in ROUTES:
        app.include_router(importlib.import_module(f"peakwise.web.routes.{name}").router, prefix=API, tags=[name])
    _serve_pages(app)
    answer_faults(app)
    app.add_middleware(Guard, token=token, max_upload_bytes=max_upload_bytes)
    return app


def _serve_pages(app: FastAPI) -> None:
    # The Windows registry may name other types, and a browser then refuses the modules.
    for suffix, media_type in {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}.items():
        mimetypes.add_type(media_type, suffix)
    app.mount("/static", StaticFiles(directory=STATIC))
    app.add_api_route("/", lambda: FileResponse(STATIC / "index.html"), include_in_schema=False)
    app.add_api_route("/plotly.min.js", lambda: FileResponse(_plotly_script()), include_in_schema=False)


def _plotly_script() -> Path:
    """Found without importing plotly, which is slow and of which nothing else is used."""
    package = importlib.util.find_spec("plotly")
    assert package and package.origin
    return Path(package.origin).parent / "package_data" / "plotly.min.js"
