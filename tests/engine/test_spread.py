"""Threads, a real Dask cluster on loopback, progress and Ctrl-C."""

import os
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import denguekit as dk
from denguekit.engine.executor import Executor

TIMES = np.arange(0, 365, 7)
SAMPLES = {"C_HV": np.linspace(0.05, 0.5, 3000), "mu_V": np.resize([0.04, 0.1, -1, 0.15], 3000)}


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 100}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def assert_same(found, expected):
    np.testing.assert_array_equal(found.values, expected.values)
    np.testing.assert_array_equal(found.incidence, expected.incidence)
    assert dict(found.failures) == dict(expected.failures)
    assert found.warnings == expected.warnings


def test_progress_counts_up_and_changes_nothing():
    calls = []
    found = dk.ensemble("rabiu", SAMPLES, TIMES, threads=3, progress=lambda *x: calls.append(x))
    assert_same(found, dk.ensemble("rabiu", SAMPLES, TIMES, threads=1))
    assert calls == sorted(calls) and len(calls) > 10 and calls[-1] == (3000, 3000)


def test_warnings_are_found_in_parts_too():
    runs = dk.ensemble("supriatna", {"b": [0.5, 0.6]}, [6000], progress=max)
    assert "With b = 0.6: Infection falls below one individual" in runs.warnings[1]


def test_a_cluster_gives_the_local_numbers(client):
    local = dk.ensemble("rabiu", SAMPLES, TIMES)
    assert_same(dk.ensemble("rabiu", SAMPLES, TIMES, client=client), local)
    assert_same(dk.ensemble("rabiu", SAMPLES, TIMES, client=client.scheduler.address), local)
    assert len(local.failures) == 750


def test_a_cluster_forecasts_places_as_this_machine_does(client):
    path = Path(__file__).parents[2] / "examples/simulated-districts.csv"
    here, there = (dk.forecast(path, by="district", end="2019", client=c) for c in (None, client))
    assert there.to_dict() == here.to_dict()


def test_a_worker_may_be_ended_midway(client):
    workers, ended = list(client.run(os.getpid).values()), []

    def end_one(done, total):
        if done > total / 4 and not ended:
            ended.append(workers[0])
            os.kill(workers[0], getattr(signal, "SIGKILL", signal.SIGTERM))

    found = dk.ensemble("rabiu", SAMPLES, TIMES, client=client, progress=end_one)
    assert_same(found, dk.ensemble("rabiu", SAMPLES, TIMES))
    assert len(workers) == 2 and ended[0] not in client.run(os.getpid, on_error="ignore").values()


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("denguekit.engine.executor._CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(dk.InputError, match=f"no scheduler answers at '{address}'"):
            dk.ensemble("rabiu", SAMPLES, TIMES, client=address)


def test_without_dask_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(dk.InputError, match=r"pip install .*\[cluster\]"):
        dk.ensemble("rabiu", SAMPLES, TIMES, client="tcp://127.0.0.1:1")


def test_a_failure_in_one_part_stops_the_threads():
    before, started = threading.active_count(), []

    def task(part):
        started.append(part)
        raise ValueError(part.start)

    with pytest.raises(ValueError, match="0"):
        list(Executor(2).each(task, 1000, 1, lambda part: part))
    assert len(started) < 10 and threading.active_count() <= before


@pytest.mark.skipif(os.name == "nt", reason="it sends a POSIX signal")
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_run_that_would_take_hours(threads):
    program = f"""if True:
        import os, signal, threading, denguekit as dk
        signal.signal(signal.SIGINT, signal.default_int_handler)
        samples = {{"beta_h": [0.3] * 64}}
        dk.ensemble("razzaq", samples, [1], method="euler", step=0.1)
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            samples = {{"beta_h": [0.3] * 6400}}
            dk.ensemble("razzaq", samples, [9e7], method="euler", step=0.1, threads={threads})
        except KeyboardInterrupt:
            print("stopped")
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=120)
    assert (done.stdout.split(), done.stderr) == ([b"stopped"], b"")
