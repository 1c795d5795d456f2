"""Read by `gunicorn app:server` from this folder. Flags and GUNICORN_CMD_ARGS override it."""

import os
import subprocess
import sys
from typing import Any

bind = f"127.0.0.1:{os.environ.get('PORT', '8050')}"
workers = int(os.environ.get("WEB_CONCURRENCY", "2"))
worker_class = "gthread"
threads = 32  # more than SIQR_MAX_PREVIEWS, so that a thread is always free to say "busy"
keepalive = 30
graceful_timeout = 3
limit_request_line = 8190  # a link holds a whole scenario
control_socket_disable = True  # it would need a writable home folder
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def on_starting(_server: Any) -> None:
    # Once, and in a process of its own, so that workers neither race to compile nor time out doing it.
    subprocess.run([sys.executable, "-c", "from siqr_dash.cli import compile_kernels as c; c()"], check=False)


def post_worker_init(worker: Any) -> None:
    worker.wsgi.extensions["siqr_jobs"].start()
