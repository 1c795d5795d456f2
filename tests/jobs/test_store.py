import os
import pickle
import sqlite3
import stat
import time

import pytest

from siqr_dash.jobs.store import DiskBytes, MemoryBytes, Store


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("SIQR_CACHE_DIR", str(tmp_path))
    return Store(DiskBytes())


def test_processes_share_values_in_a_private_folder(store, tmp_path):
    assert store.put("a", {"x": 1}, 60, only_new=True)
    other = Store(DiskBytes())
    assert other.get("a") == {"x": 1}
    assert not other.put("a", 2, 60, only_new=True)
    assert stat.S_IMODE((tmp_path / "results").stat().st_mode) == 0o700


@pytest.mark.parametrize("backend", [DiskBytes, MemoryBytes])
def test_a_dropped_key_is_free_at_once(backend, tmp_path, monkeypatch):
    monkeypatch.setenv("SIQR_CACHE_DIR", str(tmp_path))
    store, now = Store(backend()), time.time()
    monkeypatch.setattr(time, "time", lambda: now)
    store.drop("never stored")
    store.put("a", 1, 60)
    store.drop("a")
    assert store.get("a") is None
    assert store.put("a", 2, 60, only_new=True)
    assert store.get("a") == 2


def test_a_truncated_value_is_a_miss(store, tmp_path):
    store.put("big", 10**4000, 60)
    store.put("bigger", [1] * 50_000, 60)
    (file,) = tmp_path.rglob("*.val")
    os.truncate(file, 5000)
    assert store.get("bigger") is None
    assert store.get("big") == 10**4000


def test_a_planted_pickle_is_never_loaded(store, tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    store.put("a", 1, 60)
    with sqlite3.connect(tmp_path / "results" / "cache.db") as database:
        assert database.execute("UPDATE Cache SET mode = 4, value = ?", [pickle.dumps(Trap())]).rowcount == 1
    assert store.get("a") is None
    assert not (tmp_path / "sprung").exists()


def test_processes_meet_again_after_one_rebuilds_a_corrupt_cache(store, tmp_path):
    other = Store(DiskBytes())
    other.put("a", 1, 60)
    store.get("a")
    (tmp_path / "results" / "cache.db").write_bytes(b"not a database" * 999)
    store.put("b", 2, 60)
    assert other.get("b") == 2


def test_an_expired_value_leaves_the_disk(store, tmp_path):
    store.put("small", "private-figures", 0.05)
    store.put("large", "private-figures" * 9999, 0.05)
    time.sleep(0.1)
    store.backend.sweep()
    assert not [file for file in tmp_path.rglob("*") if file.is_file() and b"private-figures" in file.read_bytes()]
