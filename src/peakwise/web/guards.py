"""Keeps other web pages and other people from driving the workbench, and bounds what a request may send."""

import ipaddress
import secrets
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from peakwise.formats.limits import GIB, MIB

MAX_UPLOAD_BYTES = 8 * GIB
MAX_JSON_BYTES = 32 * MIB
UPLOAD_PATH = "/api/v1/uploads"

# Plotly adds its rules to an empty <style> element, and this is the hash of nothing.
_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_HEADERS = {
    "Content-Security-Policy": f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY_STYLE}; "
    "img-src 'self' data: blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True)
class Guard:
    """ASGI middleware. Without a token only loopback names are served, which defeats DNS rebinding."""

    app: ASGIApp
    token: str | None
    max_upload_bytes: int

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send) if scope["type"] == "lifespan" else None
        request = Request(scope)
        limit = self.max_upload_bytes if scope["path"] == UPLOAD_PATH else MAX_JSON_BYTES
        early = self._foreign(request) or self._unsigned(request) or _too_large(request, limit)
        await (early or self.app)(scope, _bounded(receive, limit), _with_headers(send))

    def _foreign(self, request: Request) -> Response | None:
        host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
        if not self.token and not is_loopback(_host_name(host)):
            return _refusal(403, "The workbench answers only at this computer's own address, such as 127.0.0.1.")
        other_origin = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
        other_site = request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if other_origin or (other_site and request.scope["path"] != "/"):  # a link to the front page does no harm
            return _refusal(403, "Other web pages may not use the workbench.")
        return None

    def _unsigned(self, request: Request) -> Response | None:
        if not self.token:
            return None
        # Cookies ignore ports, so two workbenches on one host need two names.
        cookie = f"peakwise_token_{(request.scope.get('server') or ('', 0))[1]}"
        if request.scope["path"] == "/" and self._is_token(request.query_params.get("token", "")):
            response = RedirectResponse("./", 303)
            response.set_cookie(cookie, self.token, httponly=True, samesite="lax")
            return response
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        if self._is_token(bearer) or self._is_token(request.cookies.get(cookie, "")):
            return None
        return _refusal(401, "This workbench needs its token. Open the address that ends in /?token=...")

    def _is_token(self, offered: str) -> bool:
        return secrets.compare_digest(offered.encode(errors="replace"), (self.token or "").encode())


def _host_name(host: str) -> str:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _refusal(status: int, sentence: str) -> Response:
    return JSONResponse({"detail": sentence}, status)


def _limit_sentence(limit: int) -> str:
    return f"This is larger than the limit of {limit / MIB:,.4g} MiB for one request."


def _too_large(request: Request, limit: int) -> Response | None:
    declared = request.headers.get("content-length", "")
    return _refusal(413, _limit_sentence(limit)) if declared.isdecimal() and int(declared) > limit else None


def _bounded(receive: Receive, limit: int) -> Receive:
    """Counts what arrives, because a request need not declare its length."""
    received = 0

    async def counted() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise HTTPException(413, _limit_sentence(limit))
        return message

    return counted


def _with_headers(send: Send) -> Send:
    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            MutableHeaders(scope=message).update(_HEADERS)
        await send(message)

    return sending
