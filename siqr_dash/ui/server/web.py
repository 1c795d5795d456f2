"""What the Flask server needs to face the public: limits, headers, a secret and a health check."""

import contextlib
import logging
import os
import secrets
import tempfile
import time
from collections.abc import Iterable
from typing import Any

import flask
from dash import Dash
from flask.sessions import SessionInterface
from werkzeug.exceptions import HTTPException
from werkzeug.middleware.proxy_fix import ProxyFix

from ...errors import Cancelled
from ...folders import private_folders
from ...jobs.protocol import Usage
from ...jobs.service import JobService
from ...jobs.settings import limits
from ...jobs.store import JobError
from .files import serve_plotly, type_and_compress
from .requests import is_too_large, json_megabytes
from .starting import while_starting
from .tasks import handle_call

_HEALTH_TIMEOUT = 10  # seconds


def path_prefix() -> str:
    """SIQR_PATH_PREFIX, with a slash at each end."""
    return f"/{os.environ.get('SIQR_PATH_PREFIX', '').strip('/')}/".replace("//", "/")


def secret_key() -> str:
    """Supplied, or made once and kept where every process of this server finds the same one."""
    if supplied := os.environ.get("SIQR_SECRET_KEY") or os.environ.get("DASH_SECRET_KEY"):
        return supplied
    for folder in private_folders("secret"):
        with contextlib.suppress(OSError), tempfile.NamedTemporaryFile(dir=folder, buffering=0) as draft:
            draft.write(secrets.token_bytes(32))
            with contextlib.suppress(FileExistsError):
                os.link(draft.name, folder / "key")  # atomic, so the first process wins
            if len(key := (folder / "key").read_bytes()) == 32:
                return key.hex()
    return secrets.token_hex(32)


class _NoSessions(SessionInterface):
    """No cookie is ever set, and Flask would otherwise get ready to check one at every request."""

    def open_session(self, app: flask.Flask, request: flask.Request) -> None:
        return None


def _accept_prefix(server: flask.Flask, prefix: str) -> None:
    """Some proxies strip the prefix and some pass it on."""
    inner = server.wsgi_app

    def application(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if path == prefix[:-1]:
            return flask.redirect(f"{prefix}?{environ.get('QUERY_STRING', '')}")(environ, start_response)
        if path.startswith(prefix):
            environ["PATH_INFO"] = path[len(prefix) - 1 :]
        return inner(environ, start_response)

    server.wsgi_app = application  # type: ignore[method-assign]


def _bound_body() -> None:
    request = flask.request
    if request.content_encoding:  # a small compressed body could unpack past the size limit
        flask.abort(415)
    if request.method == "POST" and request.endpoint != "upload":
        request.max_content_length = json_megabytes() << 20
        if is_too_large(request.get_data()):
            flask.abort(413)


def _health(service: JobService) -> tuple[dict[str, str], int]:
    deadline = time.monotonic() + _HEALTH_TIMEOUT

    def give_up(_share: float | None) -> None:
        if time.monotonic() > deadline:
            raise Cancelled

    try:
        handle_call({"warm": True}, give_up)
        service.store.put("health", True, 1)
        service.workers.send({"warm": True}, "quick", give_up, Usage())
    except (JobError, Cancelled) as error:
        return {"status": "failing", "reason": str(error) or "No worker answered in time."}, 503
    except Exception:
        logging.getLogger(__name__).exception("The health check failed")
        return {"status": "failing", "reason": "The simulation does not run."}, 503
    return {"status": "ok"}, 200


def _protective_headers(app: Dash) -> dict[str, str]:
    """Never cached: Dash adds an inline script at the first request that reaches it, which may not be the first."""
    # No frame-ancestors: any course page may embed a plot, and there is no login to hijack.
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(app.csp_hashes())}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'self'"
    )
    return {"Content-Security-Policy": policy, "X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer"}


def harden(app: Dash, service: JobService) -> None:
    server = app.server
    server.secret_key = secret_key()
    server.session_interface = _NoSessions()
    server.config["MAX_CONTENT_LENGTH"] = limits().max_request_mb << 20
    if path_prefix() != "/":
        _accept_prefix(server, path_prefix())
    if limits().proxies:
        server.wsgi_app = ProxyFix(server.wsgi_app, x_for=limits().proxies, x_proto=limits().proxies)
    server.after_request(type_and_compress)
    # Ahead of Dash's own, which parse the body.
    server.before_request_funcs.setdefault(None, [])[:0] = [while_starting, _bound_body, service.start]

    @server.after_request
    def protect(response: flask.Response) -> flask.Response:
        response.headers.update(_protective_headers(app))
        return response

    @server.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> flask.Response:
        return flask.Response(error.name, error.code, mimetype="text/plain")

    server.add_url_rule("/healthz", "healthz", lambda: _health(service))
    server.add_url_rule("/vendor/plotly.js", "plotly", serve_plotly)
