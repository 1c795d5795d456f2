import threading
import time

import pytest

from siqr_dash.jobs import service as jobs
from siqr_dash.jobs.settings import Limits
from siqr_dash.ui.pages import PAGES
from siqr_dash.ui.server.tasks import answer_task
from tests.servers import wait_until


@pytest.fixture
def services(tmp_path, monkeypatch):
    """Two server processes' worth, on one store. Their jobs here need no workers."""
    monkeypatch.setenv("SIQR_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(jobs, "limits", lambda: Limits(max_jobs=5, max_jobs_per_address=3, max_jobs_per_page=2))
    pair = [jobs.JobService("unused"), jobs.JobService("unused")]
    for service in pair:
        service.start()
    return pair


def test_identical_requests_arriving_together_are_computed_once(services):
    calls, gate = [], threading.Barrier(12)

    def visit(n):
        gate.wait()
        services[n % 2].submit("same", lambda job: calls.append(n) or {"by": n}, (f"address {n}", ""))

    visitors = [threading.Thread(target=visit, args=(n,)) for n in range(12)]
    for action in (threading.Thread.start, threading.Thread.join):
        for visitor in visitors:
            action(visitor)
    answers = [wait_until(lambda service=service: service.outcome("same")) for service in services]
    assert len(calls) == 1
    assert answers == [{"by": calls[0]}] * 2


def test_jobs_are_limited_for_each_page_each_address_and_in_all(services):
    done = threading.Event()

    def admitted(n, visitor):
        try:
            services[0].submit(str(n), lambda job: {"done": done.wait(30)}, visitor)
        except jobs.Busy:
            return False
        return True

    visitors = [("a", "1")] * 3 + [("a", "2")] * 2 + [("b", "3"), ("c", "4"), ("d", "5")]
    assert [admitted(*pair) for pair in enumerate(visitors)] == [True, True, False, True, False, True, True, False]
    done.set()
    wait_until(lambda: admitted(99, ("a", "1")))


def test_a_failure_hides_its_details_and_is_not_cached(services, monkeypatch):
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now)  # the retry comes in the same instant, with nothing yet expired
    services[0].submit("key", lambda job: 1 / 0, ("", ""))
    assert wait_until(lambda: services[0].outcome("key")) == {"error": jobs.FAILED, "retry": True}
    services[0].submit("key", lambda job: {"fine": True}, ("", ""))
    assert wait_until(lambda: services[0].outcome("key")) == {"fine": True}


@pytest.mark.parametrize("polled", [0, 1], ids=["its own process", "another"])
def test_a_job_lives_while_it_is_polled_and_stops_after_that(services, monkeypatch, polled):
    monkeypatch.setattr(jobs, "_POLL_TIMEOUT", 0.6)
    stopped = threading.Event()
    services[0].submit("key", lambda job: (job.abandoned.wait(30) and stopped.set()) or {}, ("", ""))
    for _ in range(30):
        assert services[polled].status("key")
        services[polled].keep_alive("key")
        assert not stopped.wait(0.05)
    assert stopped.wait(10)


def test_a_release_is_not_undone_by_a_poll_that_was_waiting(services, monkeypatch):
    service, key, stopped = services[0], "0" * 32, threading.Event()
    monkeypatch.setattr(jobs, "_POLL_TIMEOUT", 600)
    monkeypatch.setattr(service, "wait", lambda *_: service.release(key))
    service.submit(key, lambda job: (job.abandoned.wait(60) and stopped.set()) or {}, ("", ""))
    assert answer_task(service, PAGES[""], "full", {"job": key})[0]["job"] == key
    assert stopped.wait(30)


@pytest.mark.parametrize(("news_in", "turns"), [(None, 3), (1, 1), (2, 2)])
def test_a_poll_waits_longer_while_its_job_makes_no_progress(services, monkeypatch, news_in, turns):
    done, waits = threading.Event(), []
    services[0].submit("key", lambda job: {"done": done.wait(30)}, ("", ""))
    job = services[0]._jobs["key"]

    def one_turn(seconds):
        waits.append(seconds)
        if len(waits) == news_in:
            job.report(0.5)

    monkeypatch.setattr(job.ended, "wait", one_turn)
    services[0].wait("key", 0.35, 3)
    done.set()
    assert waits == [0.35] * turns


def test_a_jobs_own_process_answers_its_polls_without_the_store(services, monkeypatch):
    done = threading.Event()
    services[0].submit("key", lambda job: {"done": done.wait(30)}, ("", ""))
    visitor, asked, backend = threading.get_ident(), [], services[0].store.backend
    use = backend._use
    monkeypatch.setattr(backend, "_use", lambda *ways: asked.append(threading.get_ident()) or use(*ways))
    assert (services[0].outcome("key"), services[0].status("key")) == (None, {"share": None})
    assert visitor not in asked
    done.set()


def test_a_job_that_waits_for_the_store_counts_in_the_backlog(services):
    service = services[0]
    submitting = threading.Thread(target=service.submit, args=("key", lambda job: {"fine": True}, ("", "")))
    with service.store.backend._lock:
        submitting.start()
        assert wait_until(service.backlog) == 1
    submitting.join()
    assert service.backlog() == 0
