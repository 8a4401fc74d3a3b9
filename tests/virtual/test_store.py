"""A campaign's store and its workers. None of them may change a result."""

import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import calib
from calib.virtual import runner
from calib.virtual.store import Store
from solvers.fibre import columns

STUDY = """format = 1
[[virtual]]
model = "fibre"
set = { shape = "chs", d = 200, t = 10, grade = "S355", residual = "none" }
grid = { slenderness = [0.5, 1.0, 1.5] }
"""
RANDOM = STUDY + 'samples = 1000\nscatter = "en1993-1-1:2022"\n'
STORE = Path("out/virtual.sqlite")
# After its first chunk, it ends without any clean-up in the middle of a transaction.
DIES_MIDWAY = """
import os, signal, calib
from calib.virtual.store import Store

def put(store, keys, results, put=Store.put):
    put(store, keys, results)
    store._connection.execute("PRAGMA cache_size = 1")
    store._connection.execute("UPDATE results SET result = randomblob(32)")
    os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

Store.put = put
calib.run("s.toml", "out")
"""


@pytest.fixture
def solved(monkeypatch):
    """The size of each chunk that was analysed."""
    sizes, task = [], runner._task
    monkeypatch.setattr(
        runner, "_task", lambda n, batch, version: sizes.append(len(batch.E)) or task(n, batch, version)
    )
    return sizes


def execute(statement):
    with closing(sqlite3.connect(STORE)) as database, database:
        return database.execute(statement).fetchall()


def test_a_repeated_campaign_does_only_what_is_missing(write, solved, monkeypatch):
    first = calib.run(write(STUDY, "s.toml"), "out")
    assert calib.run("s.toml", "out").to_json() == first.to_json() and solved == [3]
    wider = calib.run(write(STUDY.replace("[0.5,", "[2.0, 0.5,"), "s.toml"), store=STORE)
    assert solved == [3, 1] and list(wider.specimens["resistance"][1:]) == list(first.specimens["resistance"])
    monkeypatch.setattr(columns, "version", lambda: "newer")
    calib.run("s.toml", store=STORE)
    assert solved == [3, 1, 4]


@pytest.mark.slow
def test_a_killed_campaign_resumes_to_the_same_table(write, solved):
    # After a fresh install, this also compares the solver as just compiled with the one from its cache.
    write(RANDOM, "s.toml")
    ended = subprocess.run([sys.executable, "-c", DIES_MIDWAY], check=False).returncode
    assert abs(ended) in (9, signal.SIGTERM) and Path(f"{STORE}-journal").exists()
    resumed = calib.run("s.toml", store=STORE)
    assert solved == [1000, 1000] and resumed.to_json() == calib.run("s.toml").to_json()


def _flip_a_load(data):
    [[result]] = execute("SELECT result FROM results LIMIT 1")
    return data.replace(result, result[:14] + bytes([result[14] ^ 1]) + result[15:])


@pytest.mark.parametrize(
    "damage",
    [_flip_a_load, lambda data: data[:5000], lambda data: b"text" * 999, lambda data: data[:4096] + bytes(4096)],
)
def test_a_damaged_store_is_reported_and_set_aside(write, solved, damage):
    first = calib.run(write(STUDY, "s.toml"), store=STORE)
    STORE.write_bytes(broken := damage(STORE.read_bytes()))
    again = calib.run("s.toml", store=STORE)
    assert solved == [3, 3] and again.specimens.equals(first.specimens)
    assert again.assumptions["message"].str.contains("is damaged.*set aside as virtual.sqlite.damaged-1").any()
    assert Path(f"{STORE}.damaged-1").read_bytes() == broken and execute("SELECT count(*) FROM results") == [(3,)]


@pytest.mark.parametrize(
    ("change", "message"),
    [("user_version = 2", "has format 2.*Upgrade"), ("application_id = 7", "no store of calib's")],
)
def test_another_database_is_refused_and_left_alone(write, change, message):
    calib.run(write(STUDY, "s.toml"), store=STORE)
    execute(f"PRAGMA {change}")
    before = STORE.read_bytes()
    with pytest.raises(calib.InputError, match=message):
        calib.run("s.toml", store=STORE)
    assert STORE.read_bytes() == before
    with pytest.raises(calib.InputError, match=r"ends in \.sqlite"):
        calib.run("s.toml", store="s.toml")


def test_a_store_that_cannot_be_written_costs_only_time(write):
    results = calib.run(write(STUDY, "s.toml"), store="s.toml/virtual.sqlite")
    assert results.specimens["resistance"].notna().all()
    assert results.assumptions["message"].str.contains("results are not kept").any()


def test_a_format_1_store_opens_whole():
    # Users keep such files, so these statements must never change.
    STORE.parent.mkdir()
    execute("CREATE TABLE results (key BLOB PRIMARY KEY, result BLOB, crc INT) WITHOUT ROWID")
    execute("PRAGMA application_id = 1667329122")
    execute("PRAGMA user_version = 1")
    execute("INSERT INTO results VALUES (x'31323334', x'3536373839', 0xCBF43926)")  # CRC-32's published check value
    with closing(Store(STORE, pytest.fail)) as store:
        assert store.get([b"1234", b"other"]) == {b"1234": b"56789"}


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_table(write, cli):
    from distributed import LocalCluster, get_task_stream

    write(RANDOM, "s.toml")
    settings = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings) as cluster, cluster.get_client() as client, get_task_stream(client) as stream:
        remote = cli("run", "s.toml", "--scheduler", cluster.scheduler_address, "--json")
    assert len(stream.data) == 3 and remote.json == cli("run", "s.toml", "--out", "here", "--json").json


@pytest.mark.parametrize("address", ["nonsense://x", "no-port"])
def test_a_malformed_address_is_bad_input(write, cli, address):
    found = cli("run", write(STUDY, "s.toml"), "--scheduler", address)
    assert found.status == 2 and "Check the address" in found.err


def test_a_worker_with_another_solver_is_refused():
    with pytest.raises(calib.ComputationError, match="solver version"):
        runner._task(0, None, "another")
