"""On a real Dask cluster, of two processes on loopback."""

import logging
import socket
import sys

import joblib
import pytest
from distributed import Client, LocalCluster
from saboteurs import FATAL, FATAL_ONCE, arrivals, sabotaged
from scores import plain, table_of, write_pieces

import harmonic_tension as ht
from harmonic_tension.commands import cluster as connecting

ON_LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "allowed_failures": 1},
    "silence_logs": logging.CRITICAL,
    "threads_per_worker": 1,
}


@pytest.fixture(scope="module")
def client():
    with LocalCluster(n_workers=2, **ON_LOOPBACK) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


def test_the_library_follows_the_config_and_outlives_its_workers(client, tmp_path):
    lengths = [10] * 90
    lengths[20] = FATAL_ONCE
    lengths[70] = FATAL
    sources = [*write_pieces(tmp_path, lengths), table_of([[60, 64], [62, 65]])]
    expected = plain(ht.load().score_many(sources, jobs=1))
    expected[70] = f"{sources[70]}: its worker died, perhaps for lack of memory"
    with joblib.parallel_config("dask", client=client):
        assert plain(sabotaged(tmp_path).score_many(sources)) == expected
    assert 2 < len(arrivals(tmp_path)) == len(set(arrivals(tmp_path)))
    assert not [name for name in client.cluster.scheduler.worker_plugins if name.startswith("tension")]


def test_the_command_gives_what_one_process_does(client, tension, tmp_path):
    write_pieces(tmp_path, range(10, 40))
    (tmp_path / "piece007.krn").write_text("nonsense")
    words = "score", ".", "--model", "listener", "--explain", "--every", 1
    before = client.cluster.scheduler.n_tasks
    assert tension(*words, "--cluster", client.scheduler.address) == tension(*words, "--jobs", 1)
    assert client.cluster.scheduler.n_tasks > before


def test_a_lost_scheduler_is_an_error_and_no_hang(tmp_path):
    files = write_pieces(tmp_path, [10]) * 10_000
    cluster = LocalCluster(n_workers=1, processes=False, protocol="tcp", **ON_LOOPBACK)
    with Client(cluster.scheduler_address, timeout=1, set_as_default=False) as client:
        with joblib.parallel_config("dask", client=client):
            results = ht.load().score_many(files)
        next(results)
        cluster.close()
        with pytest.raises(ht.TensionError, match="the cluster cannot go on"):
            list(results)


def test_a_cluster_that_cannot_be_used_gets_one_line(tension, tmp_path, monkeypatch):
    write_pieces(tmp_path, [10])
    monkeypatch.setattr(connecting, "_PATIENCE", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        for address in ("127.0.0.1", f"127.0.0.1:{unanswered.getsockname()[1]}"):
            status, out, err = tension("score", ".", "--cluster", address)
            assert (status, out, err.count("\n")) == (1, "", 1)
            assert err.startswith(f"error: {address}: no Dask scheduler answers")
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "harmonic-tension[cluster]" in tension("score", ".", "--cluster", address)[2]
