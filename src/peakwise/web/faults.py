"""Turns what goes wrong in a request into a status and one sentence."""

import logging

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from peakwise.errors import ConflictError, NotFoundError, PeakwiseError

_log = logging.getLogger("peakwise")


class Fault(BaseModel):
    """Why a request was refused, in words fit to show."""

    detail: str


def explain(error: Exception) -> str:
    if isinstance(error, PeakwiseError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory for this input"
    return f"Peakwise failed, which is a bug ({type(error).__name__}: {error})"


def log_if_bug(error: Exception) -> None:
    if not isinstance(error, PeakwiseError | MemoryError):
        _log.error("A task failed", exc_info=error)


def answer_faults(app: FastAPI) -> None:
    for kind in (RequestValidationError, PeakwiseError, Exception):
        app.add_exception_handler(kind, _answer)


def _answer(_: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return _fault(422, f"{' '.join(map(str, first['loc'][1:] or first['loc']))}: {first['msg']}")
    statuses = {NotFoundError: 404, ConflictError: 409, PeakwiseError: 422}
    return _fault(next((code for kind, code in statuses.items() if isinstance(error, kind)), 500), explain(error))


def _fault(status: int, sentence: str) -> JSONResponse:
    return JSONResponse({"detail": sentence.encode(errors="replace").decode()}, status)
