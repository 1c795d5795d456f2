"""A page's background tasks: starting one as a job, reporting on it, and what a worker does with its calls.

A job's handle is its key: a digest of the request and the source code, so identical requests share one job.
"""

import json
import threading
from typing import Annotated, Any

import flask
from pydantic import Field

from ...analysis.sweeps import simulate_cells
from ...engine.runtime.threads import Progress
from ...engine.simulation import simulate
from ...errors import InputError
from ...jobs.protocol import Json
from ...jobs.service import Job, JobService, key_of, open_store
from ...jobs.store import Busy, JobError
from ...scenario import Scenario
from ..lessons.catalogue import edition
from ..pages import PAGES
from ..runs import QUICK_WORK
from ..state.keys import without
from ..state.page import FollowUp, Outputs, Page, Visit
from .requests import Request, is_too_large, reading_texts, ticket_of
from .serialise import serialise
from .uploads import chunk_count, uploaded_content

CALL_HANDLER = f"{__name__}:handle_call"
_LONG_POLL = 0.35  # seconds that a reply waits for its job, so that a quick one takes a single round trip
_TURNS_WITHOUT_NEWS = 3  # times that, for which a later poll waits while its job is queued or paused
_long_polls = threading.BoundedSemaphore(48)  # each holds a thread of the server

Handle = Annotated[str, Field(pattern="^[0-9a-f]{32}$")]


class _TaskRequest(Request):
    """With a `state` it starts a job, and with `job` it asks after one. `release` is one that is no longer wanted."""

    job: Handle | None = None
    release: Handle | None = None


def as_result(found: Outputs | FollowUp, visit: Visit) -> Json:
    if isinstance(found, FollowUp):
        if is_too_large(json.dumps(found.attachment).encode(), share=0.9):  # it comes back with each request
            raise InputError("The table has too many names to choose among. Keep only the region that you need.")
        edits = [{"command": name, "argument": argument} for name, argument in found.commands.items()]
        return {"attachment": found.attachment, "edits": edits}
    return {"outputs": {id_: serialise(node, visit.state) for id_, node in found.items()}}


def do_job(job: Job, page: Page, name: str, request: Request) -> Json:
    """On a thread of the server. The computing is the workers'."""
    with reading_texts(f"{page.path}/{name}", request.state.items()):
        task, visit = page.tasks[name], request.visit(page, request.state)
        pool = "slow" if task.work(visit) > QUICK_WORK or task.can_wait else "quick"
    if task.coordinate:
        return as_result(task.coordinate(visit, job), visit)
    call: Json = {"page": page.path, "task": name, "state": visit.state, "attachment": visit.attachment}
    if task.reads_upload and visit.upload:
        if (chunks := chunk_count(job.store, visit.upload)) is None:
            return {"expired": True}
        # The worker fetches a large one for itself. A small one goes along, and so needs no store that both can reach.
        small = chunks <= 1
        call["upload"] = visit.upload | {
            "content": uploaded_content(job.store, visit.upload, chunks) if small else None
        }
        call["chunks"] = 0 if small else chunks
    return job.call(call, pool)  # type: ignore[arg-type]


def handle_call(call: Json, progress: Progress) -> Json:
    """In a worker."""
    if "warm" in call:
        return {"ready": bool(simulate(Scenario(paths=1, t_end=1), 1).deterministic)}
    if "cells" in call:
        cells = simulate_cells(Scenario(**call["scenario"]), call["cells"], None, progress, call["max_work"])
        return {"cells": cells}
    compute = PAGES[call["page"]].tasks[call["task"]].compute
    assert compute, "only do_job writes calls, and it keeps coordinated tasks for itself"
    if call.get("chunks"):
        call["upload"]["content"] = uploaded_content(open_store(), call["upload"], call["chunks"])
    visit = Visit(call["state"], call["attachment"], call.get("upload"))
    return as_result(compute(visit, progress), visit)


def _start(service: JobService, page: Page, name: str, request: _TaskRequest) -> str:
    handle = key_of([page.path, name, request.state, request.attachment, request.upload, edition()])
    # Dash gives each load of a page its own endId.
    visitor = (flask.request.remote_addr or "", flask.request.args.get("endId", ""))
    private = bool(request.upload or request.attachment)
    service.submit(handle, lambda job: do_job(job, page, name, request), visitor, private)
    return handle


def _report(service: JobService, handle: str, turns: int) -> Json:
    if _long_polls.acquire(blocking=False):
        try:
            service.wait(handle, _LONG_POLL, turns)
        finally:
            _long_polls.release()
    if (outcome := service.outcome(handle)) is not None:
        return outcome
    return {"share": None} | (service.status(handle) or {}) | {"job": handle}


def answer_task(service: JobService, page: Page, name: str, request: Any) -> tuple[Json, Outputs]:
    """The reply says `busy`, `lost` or `error`; or has the `job` to ask after; or else the job has ended well."""
    reply: Json = {}
    try:
        parsed = _TaskRequest.parse(request)
        if parsed.release:
            service.release(parsed.release)
        if parsed.job:
            service.keep_alive(parsed.job)  # not after waiting, which would undo a release that came meanwhile
            reply = _report(service, parsed.job, _TURNS_WITHOUT_NEWS)
        elif "state" in parsed.model_fields_set:
            reply = _report(service, _start(service, page, name, parsed), turns=1)
    except Busy:
        reply = {"busy": True}
    except (InputError, JobError) as error:
        reply = {"error": str(error), "retry": isinstance(error, JobError)}
    outputs = reply.get("outputs", {})
    return without(reply, ["outputs"]) | {"filled": list(outputs)} | ticket_of(request), outputs
