"""Hosts that are small, slow or oddly set up."""

import base64
import contextlib
import hashlib
import http.client
import json
import re
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote, urlencode

import pytest

from siqr_dash import Scenario
from siqr_dash.jobs import compiling
from siqr_dash.ui.server.admission import FifoSemaphore
from tests.servers import ROOT, Image, Server, Visitor, charts_in, cpu_seconds, wait_until
from tests.support import SIR, assert_shows

STIFF = "model=saturated&p.sigma3=1&p.alpha=0.1&p.gamma=1e6&p.beta=1e9&t_end=100&scheme=euler&dt=0.1"
JSON = {"Content-Type": "application/json"}


def launcher(setup):
    return [sys.executable, "-c", f"{setup}\nfrom siqr_dash.cli import main; main()"]


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """The image's command, on a machine that its kernels were not compiled for, as far as it knows."""
    compiling.compile_kernels(everything=True)
    compiling._stamp_file().unlink()
    with Image(tmp_path_factory.mktemp("image")) as server:
        yield server


def peak_megabytes(process):
    with open(f"/proc/{process.pid}/status") as status:
        return int(re.search(r"VmHWM:\s*(\d+)", status.read())[1]) / 1024


def test_the_image_listens_on_its_port_at_once_and_says_that_it_is_starting(image):
    status, page, headers = image.first_reply
    assert (status, headers["Retry-After"]) == (503, "3")
    assert b"siqr-dash is starting" in page
    assert compiling.is_compiled()
    assert image.log.read_text().count("Booting worker") == 2  # again once compiled, for workers to share its kernels
    assert json.loads(image.request("/healthz")[1]) == {"status": "ok"}


def test_the_security_policy_allows_the_pages_scripts_after_a_start_that_turned_requests_away(image):
    assert image.first_reply[0] == 503
    _, page, headers = image.request("/")
    scripts = re.findall(rb"<script(?![^>]*(?:src=|application/json))[^>]*>(.*?)</script>", page, re.DOTALL)
    assert len(scripts) >= 2  # the router's, and the renderer's
    for script in scripts:
        assert base64.b64encode(hashlib.sha256(script).digest()).decode() in headers["Content-Security-Policy"]


def test_compile_covers_every_kernel(image):
    script = (
        "from siqr_dash.cli import main; from siqr_dash.engine.runtime import compiler; main(['compile']);"
        "print(*(function.__name__ for function in compiler._ready))"
    )
    ready = set(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split())
    sources = "".join(path.read_text() for path in (ROOT / "siqr_dash").rglob("*.py") if path.name != "compiler.py")
    assert {"_interpret_pass", *re.findall(r"\b(?:compiled|entry_point)\((\w+),", sources)} <= ready


def test_the_image_keeps_within_512_mb_and_refuses_a_job_that_would_not(image):
    visitor, sizes, done = Visitor(image), [], threading.Event()

    def weigh():
        while not done.wait(0.1):
            sizes.append(image.megabytes())

    with ThreadPoolExecutor(1) as pool:
        weighing = pool.submit(weigh)
        try:
            assert "150 MB of memory" in visitor.run("full", "example=saturated-2&paths=2000000&t_end=1")["error"]
            assert_shows(visitor.run("full", "example=saturated-2&paths=8000"), Scenario(paths=8000))
            many = charts_in(visitor.run("full", "example=saturated-2&paths=30000&t_end=128"))["main"]
            assert re.search("the first [0-9,]+ of 30,000 ", many["caption"])
            for page, link in (("", f"equations={quote(SIR)}"), ("planner", "")):
                assert charts_in(visitor.finish(visitor.submit("full", page=page, **visitor.state_at(link, page))))
        finally:
            done.set()
        weighing.result()
    assert 200 < max(sizes) < 512


def test_a_body_that_would_swell_when_parsed_is_refused_first(image):
    (web,) = image.process.children()
    peak, spent = peak_megabytes(web), cpu_seconds(web)
    for items in (300_000, 10_000_000):
        for path in ("/_dash-update-component", "/strip"):
            assert image.request(path, b"[" + b"[]," * items + b"0]", JSON)[0] == 413
    assert peak_megabytes(web) - peak < 10 and cpu_seconds(web) - spent < 1


def test_a_large_file_is_read_without_the_server_holding_it(image):
    (web,) = image.process.children()
    visitor = Visitor(image)
    state = visitor.state_at("source=upload", "data")
    peak = peak_megabytes(web)
    table = "day,cases,note\n" + "".join(f"{day},{day % 7},{'x' * 9000}\n" for day in range(1900))
    upload = json.loads(image.request("/upload", table.encode())[1])
    answer = visitor.run("read", page="data", upload=upload, **state)
    assert answer["attachment"]["values"] == [day % 7 for day in range(1900)]
    assert peak_megabytes(web) - peak < 10 < upload["size"] / 2**20


def test_one_visitors_stiff_link_cannot_stall_another(image):
    """The link's cost is counted in CPU time, and the other's wait in answers, as neither depends on the machine."""
    spent, done, answered = image.cpu_seconds(), threading.Event(), []
    stiff = Visitor(image)
    state = stiff.state_at(STIFF)
    assert "work limit" in stiff.run("full", **state)["error"]
    assert image.cpu_seconds() - spent < 5

    def keep_asking():
        visitor = Visitor(image)
        while not done.is_set():
            visitor.strip(state["state"], "p.delta", [f"0.{len(answered)}{n}" for n in range(4)])
            answered.append(visitor.edit(state["state"], {"p.delta": f"0.{len(answered)}"}))

    with ThreadPoolExecutor(3) as pool:
        asking = [pool.submit(keep_asking) for _ in range(3)]
        try:
            wait_until(lambda: answered)
            other, spent = Visitor(image), image.cpu_seconds()
            assert_shows(other.open("example=saturated-2&seed=8"), Scenario(seed=8, paths=128))
            assert_shows(other.run("full", "example=saturated-2&seed=8"), Scenario(seed=8))
            assert image.cpu_seconds() - spent < 5
        finally:
            done.set()
        for each in asking:
            each.result()


def test_a_run_that_was_expected_to_be_quick_and_is_not_gives_way(image):
    link = urlencode({"equations": "I = 1\nb = 1\n-> I: b*I^2", "people": 100, "scheme": "events"})
    done, submitted = threading.Event(), threading.Barrier(3, timeout=120)

    def keep_waiting(seed):
        visitor = Visitor(image)
        job = visitor.submit("full", **visitor.state_at(f"{link}&seed={seed}"))
        submitted.wait()
        while not done.wait(0.1):
            assert visitor.poll(job)[1] is None, "it was to be still running"
        visitor.cancel(job)

    with ThreadPoolExecutor(2) as threads:
        waiting = [threads.submit(keep_waiting, seed) for seed in (1, 2)]  # as many as there are quick slots
        try:
            submitted.wait()
            assert_shows(Visitor(image).run("full", "example=saturated-2&seed=12"), Scenario(seed=12))
            assert image.request("/healthz")[0] == 200
        finally:
            done.set()
        for each in waiting:
            each.result()


def test_a_request_that_overruns_its_time_slice_holds_up_nobody():
    queue, order = FifoSemaphore(1, time_slice=0.2), []

    def take(name):
        with queue:
            order.append(name)

    with queue, ThreadPoolExecutor(2) as pool:
        waiting = [pool.submit(take, name) for name in "ab"]
        order.append("first")
        for each in waiting:
            each.result(30)
    assert (order[0], sorted(order[1:])) == ("first", ["a", "b"])


def test_a_locked_cache_is_busy_and_is_kept(image):
    visitor, file = Visitor(image), image.folder / "cache" / "results" / "cache.db"
    visitor.run("full")
    with contextlib.closing(sqlite3.connect(file, isolation_level=None)) as database:
        # The reply does not wait for the store, and until the job has been stored it is answered from memory.
        running = "SELECT key FROM Cache WHERE key LIKE 'running:%' AND expire_time > ?"
        wait_until(lambda: not database.execute(running, [time.time()]).fetchall())
        before = database.execute("SELECT key FROM Cache WHERE key LIKE 'result:%'").fetchall()
        database.execute("BEGIN EXCLUSIVE")
        answer = visitor.run("full")
        assert answer["busy"]
    assert_shows(visitor.run("full"), Scenario())
    with contextlib.closing(sqlite3.connect(file)) as database:
        assert database.execute("SELECT key FROM Cache WHERE key LIKE 'result:%'").fetchall() == before
    assert "cache" not in image.log.read_text()


@pytest.mark.parametrize(("hard_limit", "browsers"), [(256, 35), (4096, 60)])
def test_a_class_fits_where_256_files_may_be_open_and_scripts_are_called_plain_text(tmp_path, hard_limit, browsers):
    setup = (
        f"import mimetypes, resource; resource.setrlimit(resource.RLIMIT_NOFILE, (256, {hard_limit}))\n"
        "for suffix in ('.js', '.mjs', '.css'): mimetypes.add_type('text/plain', suffix)"
    )
    with Server(tmp_path, launcher=launcher(setup)) as server, contextlib.ExitStack() as stack:
        named = re.findall(r'(?:src|href)="(/[^"]+\.(m?js|css))[?"]', server.request("/")[1].decode())
        assert {"js", "mjs", "css"} == {suffix for _, suffix in named}
        for n in range(6 * browsers):
            connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)
            stack.callback(connection.close)
            path, suffix = named[n] if n < len(named) else ("/assets/main.mjs", "mjs")
            connection.request("GET", path)
            response = connection.getresponse()
            assert response.read()
            assert response.headers.get_content_type() == ("text/css" if suffix == "css" else "text/javascript")
        with ThreadPoolExecutor(6) as pool:
            answers = pool.map(lambda seed: Visitor(server).run("full", f"paths=9&seed={seed}"), range(browsers))
            assert all(charts_in(answer) for answer in answers)
    assert "cache" not in server.log.read_text()


def test_a_health_check_that_gives_up_leaves_a_slow_worker_to_finish_starting(tmp_path):
    setup = "import os; del os.fork; from siqr_dash.ui.server import web; web._HEALTH_TIMEOUT = 0.5"
    with Server(tmp_path, launcher=launcher(setup)) as server:
        (worker,) = (child for child in server.process.children() if child.cmdline()[-1:] == ["quick"])
        worker.suspend()
        assert worker.name() != "siqr-quick", "it was to be still starting"
        assert server.request("/healthz")[0] == 503
        time.sleep(0.5)
        worker.resume()
        wait_until(lambda: server.request("/healthz")[0] == 200)
        assert server.workers("quick") == [worker]
        assert_shows(Visitor(server).run("full"), Scenario())


def test_a_fork_server_that_dies_is_logged_and_replaced(image):
    (web,) = image.process.children()
    (fork_server,) = web.children()
    family = [fork_server, *fork_server.children()]
    for process in family:
        process.kill()
    wait_until(lambda: "The fork server has died" in image.log.read_text())
    (replacement,) = wait_until(lambda: [each for each in web.children() if "forkserver" in " ".join(each.cmdline())])
    assert_shows(Visitor(image).run("full", "example=saturated-2&seed=9"), Scenario(seed=9))
    assert [worker.parent() for worker in image.workers("quick")] == [replacement]
