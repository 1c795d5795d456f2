"""A class, and then a crowd, against gunicorn on loopback with the shipped configuration. Ends by itself."""

import argparse
import random
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tests.servers import Server, Visitor, charts_in

from .common import report


class Crowd:
    def __init__(self, server: Server, seconds: float) -> None:
        self.server, self.deadline = server, time.monotonic() + seconds
        self.previews: list[float] = []
        self.fulls: list[float] = []
        self.events: list[str] = []

    def note(self, answer: dict, start_value: str, times: list[float], began: float) -> None:
        if "slots" not in answer:
            self.events.append(next((kind for kind in ("busy", "lost") if kind in answer), "error"))
        elif f"starts at {start_value}." not in charts_in(answer["slots"]["main"])["main"]["summary"]:
            self.events.append("another's result")
        else:
            times.append(time.monotonic() - began)

    def await_job(self, visitor: Visitor, job: dict, interval: float) -> dict | None:
        while time.monotonic() < self.deadline + 20:
            time.sleep(interval)
            if answer := visitor.poll(job)[1]:
                return answer
        return None

    def visit(self, number: int) -> None:
        """Two changes a second and a release every five. Each visitor's own I(0) marks their results."""
        rng, mark = random.Random(number), f"{(101 + number) / 1000:g}"
        time.sleep(5 * rng.random())
        visitor = Visitor(self.server, sticky=True)
        while "state" not in (page := visitor.preview(link=f"i.I={mark}")) and time.monotonic() < self.deadline:
            self.events.append("busy")
            time.sleep(1.5 + 3 * rng.random())
        changes = 0
        while (began := time.monotonic()) < self.deadline:
            state = page["state"] | {"p.delta": f"{rng.uniform(0.1, 0.6):.4f}"}
            answer = visitor.preview(state=state, structure=page["structure"])
            self.note(answer, mark, self.previews, began)
            changes += 1
            if changes % 10 == 0 and "link" in answer:
                released = time.monotonic()
                result = self.await_job(visitor, visitor.submit("full", answer["link"]), 0.07)
                self.note(result or {}, mark, self.fulls, released)
            # When told that the server is busy, the page waits this long too.
            time.sleep(1.5 + 3 * rng.random() if "busy" in answer else max(0, began + 0.5 - time.monotonic()))

    def keep_mapping(self) -> None:
        visitor = Visitor(self.server, sticky=True)
        while time.monotonic() < self.deadline:
            answer = self.await_job(visitor, visitor.submit("map", f"seed={random.getrandbits(30)}", "explore"), 0.2)
            self.events.append("map" if answer is None or "slots" in answer else "map interrupted")

    def run(self, visitors: int) -> Counter:
        with ThreadPoolExecutor(visitors + 1) as pool:
            tasks = [pool.submit(self.keep_mapping), *(pool.submit(self.visit, n) for n in range(visitors))]
        return Counter([*self.events, *(f"error: {task.exception()!r}" for task in tasks if task.exception())])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=120, choices=range(10, 601), metavar="10..600")
    seconds = parser.parse_args().seconds
    with tempfile.TemporaryDirectory() as folder, Server(folder, gunicorn=True) as server:
        Crowd(server, 10).run(4)
        memory = []

        def weigh() -> None:
            family = server.family()
            memory.append((sum(process.memory_full_info().pss for process in family) / 2**20, len(family)))

        for share in (0.25, 0.6, 0.95):
            threading.Timer(share * seconds, weigh).start()
        crowd = Crowd(server, seconds)
        events = crowd.run(30)
        print(f"30 visitors: {len(crowd.previews)} previews, {len(crowd.fulls)} full results, {dict(events)}")
        report("Errors, refusals and others' results", events.total() - events["map"], most=0)
        report(
            f"Previews, 95th percentile (median {1000 * np.median(crowd.previews):.0f} ms)",
            1000 * np.quantile(crowd.previews, 0.95),
            "ms",
            most=250,
        )
        report(
            f"Full results, 95th percentile (median {1000 * np.median(crowd.fulls):.0f} ms)",
            1000 * np.quantile(crowd.fulls, 0.95),
            "ms",
        )
        print(
            "Memory at 25%, 60% and 95% of the run:",
            ", ".join(f"{size:.0f} MB in {count} processes" for size, count in memory),
        )
        report("Memory at the end over a quarter of the way in", memory[-1][0] / memory[0][0], "×", most=1.1)

        crowd = Crowd(server, 30)
        events = crowd.run(300)
        print(f"300 visitors: {len(crowd.previews)} previews, {len(crowd.fulls)} full results, {dict(events)}")
        report("Requests shed as busy", events["busy"], least=1)
        report(
            "Errors and others' results",
            sum(n for kind, n in events.items() if kind.startswith(("error", "another"))),
            most=0,
        )
        crowd = Crowd(server, 15)
        events = crowd.run(30)
        report("Straight afterwards, 30 visitors: errors and refusals", events.total() - events["map"], most=0)
        report(
            "Straight afterwards: previews, 95th percentile", 1000 * np.quantile(crowd.previews, 0.95), "ms", most=250
        )


if __name__ == "__main__":
    main()
