"""Background jobs: computed once however many ask, cached, limited, and stopped when nobody is waiting.

All that a poll needs is in the store, so any server process can answer it: `result:` or `failure:` once a job ends,
and `running:` while its owner lives. `wanted:` tells the owner that someone polls elsewhere. The owner answers its own
polls from memory, as threads take turns at the store, and under load would spend longer there than on the job.
"""

import atexit
import contextlib
import hashlib
import json
import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..errors import Cancelled, InputError
from .local import LocalWorkers
from .protocol import FAILED, Json, Pool, Usage, Workers
from .settings import code_version, limits, redis_url
from .store import Busy, DiskBytes, JobError, Store

log = logging.getLogger(__name__)
KEEP_RESULTS, KEEP_PRIVATE_RESULTS = 86_400, 300
_LEASE = 3.0  # seconds for which `running:` lasts unless it is renewed
_POLL_TIMEOUT, _RELEASE_GRACE = 5.0, 0.8  # seconds for which a job is wanted after a poll, and after a release
_SWEEP_INTERVAL = 25.0


def key_of(value: Any) -> str:
    return hashlib.sha256((code_version() + json.dumps(value, sort_keys=True)).encode()).hexdigest()[:32]


def open_store() -> Store:
    if url := redis_url():
        from .remote import RedisBytes

        return Store(RedisBytes(url))
    return Store(DiskBytes())


class Job:
    """A job under way: its progress, and its way to the workers."""

    def __init__(self, store: Store, workers: Workers, visitor: tuple[str, str]) -> None:
        self.store, self._workers, self.visitor = store, workers, visitor
        self.status: Json = {"share": None}
        self.result: Json | None = None
        self.wanted_until = time.monotonic() + _POLL_TIMEOUT
        self._usage = Usage()
        self.abandoned, self.ended = threading.Event(), threading.Event()
        self.leased, self.lease = False, threading.Lock()  # whether `running:` is ours to renew
        self.published = self.status, time.monotonic()

    def _check(self, _share: float | None = None) -> None:
        if self.abandoned.is_set():
            raise Cancelled

    def report(self, share: float | None, **partial: Any) -> None:
        self._check()
        self.status = {"share": share, **partial}

    def call(self, call: Json, pool: Pool) -> Json:
        return self._workers.send(call, pool, self.report, self._usage)

    def concurrency(self) -> int:
        """How many calls can be under way at once."""
        return self._workers.concurrency()

    def call_each(self, calls: Iterable[tuple[str, Json]]) -> Iterator[Json]:
        """The results of slow calls, spread over the workers, in sequence. Each is cached under its key."""

        def part(key: str, call: Json) -> Json:
            self._check()
            if (result := self.store.get(f"part:{key}")) is None:
                result = self._workers.send(call, "slow", self._check, self._usage)
                self.store.put(f"part:{key}", result, KEEP_RESULTS)
            return result

        with ThreadPoolExecutor(self.concurrency()) as threads:
            try:
                yield from threads.map(lambda pair: part(*pair), calls)
            finally:
                threads.shutdown(cancel_futures=True)


class JobService:
    def __init__(self, handler_name: str) -> None:
        self._handler_name, self._pid = handler_name, 0
        self._lock = threading.Lock()  # every request takes it, so it is never held while the store is asked

    def start(self, fork: bool = False) -> None:
        """Once for each process. With `fork`, workers are forked from this one as it now is, where that is safe."""
        with self._lock:
            if self._pid == os.getpid():
                return
            self.workers: Workers
            self.store = open_store()
            if url := redis_url():
                from .remote import CeleryWorkers

                self.workers = CeleryWorkers(url)
            else:
                self.workers = LocalWorkers(self._handler_name, limits().workers, fork)
            self._jobs: dict[str, Job] = {}
            self._submitting: list[str] = []
            self._admitted = threading.Event()
            self._pid = os.getpid()
            threading.Thread(target=self._supervise, daemon=True).start()
            atexit.register(self.close)

    def close(self) -> None:
        if self._pid == os.getpid():
            for job in list(self._jobs.values()):
                job.abandoned.set()
            self.workers.close()

    def submit(self, key: str, work: Callable[[Job], Json], visitor: tuple[str, str], private: bool = False) -> None:
        """See that the job is cached or under way. `visitor` is an address and a page's token."""
        if key in self._jobs:
            return self._want(key, _POLL_TIMEOUT)
        self._submitting.append(key)
        try:
            if self.store.get(f"result:{key}") is None:
                self._start(key, work, visitor, private)
        finally:
            self._submitting.remove(key)

    def backlog(self) -> int:
        """How many jobs are yet to reach a quick worker, for want of one or of their turn at the store."""
        return len(self._submitting) + self.workers.queue_length()

    def _start(self, key: str, work: Callable[[Job], Json], visitor: tuple[str, str], private: bool) -> None:
        job = Job(self.store, self.workers, visitor)
        try:
            if self._admit(key, job) is not job:
                return
        except Busy:
            if self.status(key):  # another process has it under way
                return self._want(key, _POLL_TIMEOUT)
            raise
        try:
            job.leased = self.store.put(f"running:{key}", job.status, _LEASE, only_new=True)
        finally:
            if not job.leased:
                self._forget(key, job)
        if job.leased:
            threading.Thread(target=self._run, args=(key, job, work, private), daemon=True).start()
        else:
            self._want(key, _POLL_TIMEOUT)

    def _admit(self, key: str, job: Job) -> Job:
        """Returns the job that has this key, which may be an earlier one."""
        with self._lock:
            visitors, most = [each.visitor for each in self._jobs.values()], limits()
            if key not in self._jobs and (
                len(visitors) >= most.max_jobs
                or sum(address == job.visitor[0] for address, _ in visitors) >= most.max_jobs_per_address
                or visitors.count(job.visitor) >= most.max_jobs_per_page
            ):
                raise Busy
            admitted = self._jobs.setdefault(key, job)
        self._admitted.set()
        return admitted

    def _forget(self, key: str, job: Job) -> None:
        with self._lock:
            del self._jobs[key]
        job.ended.set()

    def wait(self, key: str, seconds: float, turns: int) -> None:
        """Until the job ends, or a turn of so many seconds brings progress. Only in the process that runs it."""
        if job := self._jobs.get(key):
            before = job.status
            for _ in range(turns):
                if job.ended.wait(seconds) or job.status != before:
                    return

    def status(self, key: str) -> Json | None:
        """How far the job is, if it is under way."""
        job = self._jobs.get(key)
        return job.status if job else self.store.get(f"running:{key}")

    def _want(self, key: str, seconds: float) -> None:
        if job := self._jobs.get(key):
            job.wanted_until = time.monotonic() + seconds
        else:
            self.store.put(f"wanted:{key}", True, seconds)

    def keep_alive(self, key: str) -> None:
        if self.status(key):
            self._want(key, _POLL_TIMEOUT)

    def outcome(self, key: str) -> Json | None:
        """The result, an `error`, `busy`, `lost` if whoever ran the job has gone, or None while it runs."""
        if job := self._jobs.get(key):
            return job.result
        # Asked first, as a job stores its result and then ends.
        running = self.store.get(f"running:{key}")
        result = self.store.get(f"result:{key}")
        if result is not None or running:
            return result
        return self.store.get(f"failure:{key}") or {"lost": True}

    def release(self, key: str) -> None:
        """One visitor no longer waits. The job goes on if another's poll renews it in time."""
        if self.status(key):
            self._want(key, _RELEASE_GRACE)

    def _run(self, key: str, job: Job, work: Callable[[Job], Json], private: bool) -> None:
        failure: Json | None = None
        try:
            # Another process may have finished it between our look at the cache and our claim.
            if self.store.get(f"result:{key}") is None:
                job.result = work(job)
                job.ended.set()  # whoever waits here need not wait for the store
                self.store.put(f"result:{key}", job.result, KEEP_PRIVATE_RESULTS if private else KEEP_RESULTS)
        except Cancelled:
            failure = {"lost": True}
        except Busy:
            failure = {"busy": True}
        except (InputError, JobError) as error:
            failure = {"error": str(error), "retry": isinstance(error, JobError)}
        except Exception:
            log.exception("A job failed")
            failure = {"error": FAILED, "retry": True}
        with job.lease, contextlib.suppress(JobError):
            job.leased = False
            if failure:
                self.store.put(f"failure:{key}", failure, 10)
            self.store.drop(f"running:{key}")
        self._forget(key, job)

    def _renew(self, key: str, job: Job) -> None:
        status, now = job.status, time.monotonic()
        if status != job.published[0] or now - job.published[1] > _LEASE / 4:
            self.store.put(f"running:{key}", status, _LEASE)
            job.published = status, now
        if now > job.wanted_until and not self.store.get(f"wanted:{key}"):
            job.abandoned.set()

    def _supervise(self) -> None:
        swept = 0.0
        while True:
            self._admitted.clear()
            if not self._jobs:
                self._admitted.wait(_SWEEP_INTERVAL)
            time.sleep(0.15)
            for key, job in list(self._jobs.items()):
                with job.lease, contextlib.suppress(JobError):
                    if job.leased:
                        self._renew(key, job)
            if time.monotonic() - swept > _SWEEP_INTERVAL:
                swept = time.monotonic()
                with contextlib.suppress(JobError):
                    self.store.backend.sweep()
