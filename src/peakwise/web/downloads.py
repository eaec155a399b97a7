"""Answers that the browser saves as a file."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote

from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

_BYTES = "application/octet-stream"
# How OpenAPI describes a route that gives a download.
DOWNLOAD: dict[str, Any] = {"response_class": FileResponse, "responses": {200: {"content": {_BYTES: {}}}}}


def download(name: str, write: Callable[[Path], object]) -> FileResponse:
    """Send what `write` puts at the temporary path that it is given, whose suffix is that of `name`."""
    folder = tempfile.TemporaryDirectory(prefix="peakwise-", ignore_cleanup_errors=True)
    path = Path(folder.name) / f"download{Path(name).suffix}"
    try:
        write(path)
    except BaseException:
        folder.cleanup()
        raise
    headers = {"Content-Disposition": f"attachment; filename*=utf-8''{quote(name, safe='')}"}
    return FileResponse(path, media_type=_BYTES, headers=headers, background=BackgroundTask(folder.cleanup))
