"""Which of a strip's frames the server computes, and which it shares."""

import itertools
from unittest import mock
from urllib.parse import quote, urlencode

import flask
import pytest
from werkzeug.exceptions import ServiceUnavailable

from siqr_dash.jobs.store import Busy
from siqr_dash.ui.pages import PAGES
from siqr_dash.ui.server import pictures, requests, strips, tasks
from siqr_dash.ui.server.admission import CostlyWork
from siqr_dash.ui.server.strip_format import refused_frame, write_body
from tests.servers import strip_head
from tests.support import SIR
from tests.ui.pages import opened

VALUES = ["0.1", "0.2", "0.3", "0.4"]


@pytest.fixture
def computed(monkeypatch):
    """The values whose frames are computed, on a server with nothing cached and time for everything."""
    found, framer = [], PAGES[""].framer
    monkeypatch.setattr(PAGES[""], "framer", lambda visit: found.append(visit.state["p.delta"]) or framer(visit))
    monkeypatch.setattr(strips, "_cache", strips._Cache())
    monkeypatch.setattr(strips, "_shedding", strips._Shedding())
    monkeypatch.setattr(strips, "_RETRY_DELAY", 0)
    monkeypatch.setattr(strips, "_TIME_SLICE", 60)
    monkeypatch.setattr(strips, "costly_work", CostlyWork(seconds=600, most_waiting=2))
    return found


def ask(values=VALUES, backlog=0, seed="31", **request):
    """Which stops come with a frame, and whether the server says that it is overloaded."""
    request = strips.StripRequest(page="", state={"seed": seed}, field="p.delta", values=values, **request)
    head = strip_head(strips.write_strip(request, lambda: backlog))
    return [stop for stop, frame in enumerate(head["frames"]) if frame], head["overloaded"]


def test_while_pictures_wait_only_key_frames_are_computed_and_behind_a_backlog_none(computed, monkeypatch):
    monkeypatch.setattr(strips.costly_work, "last_cost", lambda *_: 0.004)
    assert ask(backlog=1000, keyFrames=2) == ([], True)
    assert ask(backlog=1, keyFrames=2) == ([0, 1], True)
    assert ask(keyFrames=0) == ([0, 1, 2, 3], False)
    assert computed == VALUES


def test_under_load_the_frames_of_a_costly_model_are_the_first_to_go(computed, monkeypatch):
    for seconds, given in ((0.025, []), (0.004, [0, 1])):
        monkeypatch.setattr(strips.costly_work, "last_cost", lambda *_, seconds=seconds: seconds)
        assert ask(backlog=8, keyFrames=2) == (given, True)


def test_behind_a_queue_a_drag_under_way_is_served_and_a_new_one_is_not(computed, monkeypatch):
    monkeypatch.setattr(strips._strip_queue, "queue_length", lambda: 7)
    assert ask(keyFrames=2) == ([], True)
    monkeypatch.setattr(strips.costly_work, "last_cost", lambda *_: 0.004)
    assert ask(keyFrames=2) == ([0, 1], True)


def test_soon_after_a_drag_is_turned_away_only_key_frames_are_computed(computed, monkeypatch):
    monkeypatch.setattr(strips, "_RETRY_DELAY", 600)
    assert [ask(backlog=backlog, keyFrames=2) for backlog in (1000, 0)] == [([], True), ([0, 1], True)]


def test_a_class_shares_each_frame_however_its_requests_are_grouped_and_however_busy_the_server(computed):
    ask(VALUES[:3])
    assert ask(VALUES[::-1], backlog=1000, keyFrames=1) == ([1, 2, 3], True)
    assert ask(VALUES[:3], backlog=1000) == ([0, 1, 2], False)
    assert ask(VALUES[:1], seed="32") == ([0], False)
    assert computed == [*VALUES[:3], VALUES[0]]


def test_a_frame_of_charts_alone_has_the_same_curves_but_no_verdict_and_needs_no_analysis(computed):
    def parts(**options):
        request = strips.StripRequest(
            page="", state={"example": "saturated-wave"}, field="p.delta", values=["0.2"], **options
        )
        body = strips.write_strip(request)
        return strip_head(body)["frames"][0]["parts"], body[4 + int.from_bytes(body[:4], "little") :]

    with mock.patch("siqr_dash.analysis.theory._analysis", side_effect=AssertionError):
        alone, curves = parts(chartsOnly=True)
    whole, same_curves = parts()
    assert (list(alone), alone["law"]["title"]) == (["main", "law"], "…")
    assert (list(whole), whole["law"]["title"]) == (["verdict", "main", "law"], "Where it settles")
    assert curves == same_curves


def test_frames_drawn_from_a_visitors_file_are_not_kept(computed):
    for _ in range(2):
        ask(VALUES[:1], attachment={"name": "cases"})
    assert computed == VALUES[:1] * 2


def test_a_request_ends_with_its_time_slice_but_never_empty(computed, monkeypatch):
    monkeypatch.setattr(strips, "_TIME_SLICE", 0)
    assert [ask(keyFrames=4) for _ in range(2)] == [([0], False), ([0, 1], False)]


def test_only_one_piece_of_costly_work_is_done_at_a_time_and_the_rest_goes_on_beside_it(computed, monkeypatch):
    costly = strips.costly_work
    monkeypatch.setattr(requests, "costly_work", costly)
    monkeypatch.setattr(requests, "_COSTLY_WAIT", 0)
    monkeypatch.setattr(strips, "_COSTLY_WAIT", 0)
    tried, untried = (f"equations={quote(SIR + '#' * length)}" for length in (2000, 2001))
    opened("", tried)
    with mock.patch("time.thread_time", side_effect=itertools.count(step=1000)):
        ask(VALUES[:1])
    with costly.alone_if_costly("another's", 0, suspect=True):
        for refused in (ask, lambda: opened("", untried)):
            with pytest.raises(Busy):
                refused()
        assert ask(seed="33") == ([0, 1, 2, 3], False)
        assert opened("", tried)["state"]
    assert ask() == ([0, 1, 2, 3], False) and opened("", untried)["state"]


def test_a_long_model_waits_its_turn_by_whichever_route_it_first_comes(computed, monkeypatch):
    monkeypatch.setattr(requests, "costly_work", strips.costly_work)
    monkeypatch.setattr(requests, "_COSTLY_WAIT", 0)
    monkeypatch.setattr(strips, "_COSTLY_WAIT", 0)
    state = {"equations": SIR + "#" * 2000}
    with strips.costly_work.alone_if_costly("another's", 0, suspect=True):
        with pytest.raises(Busy):
            strips.write_strip(strips.StripRequest(page="", state=state, field="p.beta", values=["1"]))
        with pytest.raises(Busy):
            tasks.do_job(mock.Mock(), PAGES[""], "full", requests.Request(state=state))
        with flask.Flask(__name__).test_request_context(data=f"?{urlencode(state)}"), pytest.raises(ServiceUnavailable):
            pictures.serve_caption()


def test_per_cent_signs_survive_a_frames_template():
    refusal = {"field": "", "problem": "100%b of %s"}
    assert strip_head(write_body([refused_frame(refusal)], False))["frames"] == [{"refusal": refusal}]
