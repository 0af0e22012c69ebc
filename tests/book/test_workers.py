"""Books on real threads, processes and a Dask cluster on loopback."""

import multiprocessing
import os
import pickle
import signal
import socket
import threading
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from distributed import Client, KilledWorker, LocalCluster

import pdecredit as pc
from pdecredit._book import journal, workers
from pdecredit._cli import main


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 100}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        yield client


def claims(*payoffs):
    return pd.DataFrame({"firm": pc.Firm(100, 0.2, 0.05), "claim": [pc.Claim(4, payoff=p) for p in payoffs]})


def debts(*faces):
    return [lambda s, face=face: np.minimum(s.V, face) for face in faces]


def test_threads_give_the_same_rows(zeros):
    with ThreadPoolExecutor(3) as threads:
        result = pc.price_book(zeros(60), executor=threads)
    pd.testing.assert_frame_equal(result, pc.price_book(zeros(60), workers=1), check_exact=True)


def test_lambdas_travel_by_an_executor_that_knows_only_pickle(merton):
    lock = threading.Lock()
    book = claims(*debts(60, 80), lambda s: s.V * bool(lock))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = pc.price_book(book, executor=pool)
    np.testing.assert_allclose(result.price[:2], merton(100, face=np.array([60, 80])), rtol=1e-6)
    assert "cannot be sent to a worker" in result.status[2]


def test_slow_rows_go_to_processes_and_one_that_kills_its_worker_spoils_no_other(monkeypatch):
    monkeypatch.setattr(workers, "_WARM_UP_SECONDS", 0.0)
    monkeypatch.setattr(workers, "_WORTH_A_POOL_SECONDS", 0.0)
    here = os.getpid()

    def work(row):
        if row == 5 and os.getpid() != here:
            os._exit(1)
        return row, os.getpid()

    found = [
        pair for batch in workers.answers(work, {n: n for n in range(12)}, 2, None) for pair in batch.items()
    ]
    assert sorted(place for place, _ in found) == list(range(12))
    results = dict(found)
    assert "worker died" in results.pop(5).reason
    assert all(place == row and (place < 1 or process != here) for place, (row, process) in results.items())


def test_a_worker_killed_midway_loses_and_doubles_no_row(client, zeros, tmp_path, monkeypatch):
    book, answered, victims = zeros(520), [], list(client.run(os.getpid).values())
    expected = pc.price_book(book, workers=1)

    def add(self, results, add=journal.Journal.add):
        if len(answered) < 100 <= len(answered) + len(results):
            assert any(client.processing().values())
            os.kill(victims[0], signal.SIGKILL)
        answered.extend(results)
        add(self, results)

    monkeypatch.setattr(journal.Journal, "add", add)
    result = pc.price_book(book, executor=client, output=tmp_path / "out.csv")
    client.wait_for_workers(2)
    assert victims[0] not in client.run(os.getpid).values()
    assert len(answered) == len(set(answered)) == 520
    pd.testing.assert_frame_equal(result, expected, check_exact=True)
    assert list(pd.read_csv(tmp_path / "out.csv", dtype=str).id) == list(book.id)


def test_rows_that_dask_gave_up_on_are_tried_alone():
    class Doomed:
        """As Dask with one worker: the first two rows share the fate of the second."""

        submitted = 0

        def submit(self, function, *arguments):
            future, self.submitted = Future(), self.submitted + 1
            result = function(*arguments)
            if self.submitted == 1 or pickle.loads(result) == ["deadly"]:
                future.set_exception(KilledWorker("task", None, 3))
            else:
                future.set_result(result)
            return future

    batches = workers.answers(str, dict(enumerate(["a", "deadly", "b"])), None, Doomed())
    found = sorted(pair for batch in batches for pair in batch.items())
    assert found == [(0, "a"), (1, workers._DIED), (2, "b")]


def test_lambdas_travel_to_the_cluster(client, merton):
    result = pc.price_book(claims(*debts(60, 70, 80)), executor=client)
    np.testing.assert_allclose(result.price, merton(100, face=np.array([60, 70, 80])), rtol=1e-6)


def test_the_command_takes_a_schedulers_address(client, zeros, merton, tmp_path):
    zeros(5).to_csv(tmp_path / "book.csv", index=False)
    arguments = ["book", str(tmp_path / "book.csv"), "-o", str(tmp_path / "out.csv")]
    assert main([*arguments, "--scheduler", client.scheduler.address]) == 0
    np.testing.assert_allclose(pd.read_csv(tmp_path / "out.csv").price, merton(zeros(5).value))


def test_fits_run_on_the_cluster(client, trades):
    terms = {"coupon": 0.06, "maturity": 3, "rate": 0.05, "frequency": 1}
    there = pc.fit_book(trades, defaults=terms, executor=client)
    here = pc.fit_book(trades, defaults=terms, workers=1)
    assert list(there.status) == ["ok", "ok"]
    pd.testing.assert_frame_equal(there.drop(columns="fit"), here.drop(columns="fit"))
    assert there.fit[1].params == here.fit[1].params


def test_a_scheduler_that_does_not_answer_is_named(zeros, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(pc.InputError, match="no Dask scheduler answers at"):
            pc.price_book(zeros(2), executor=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_an_executor_that_fails_leaves_no_output(zeros, tmp_path):
    with ThreadPoolExecutor(1) as threads:
        pass
    with pytest.raises(ChildProcessError, match="the executor failed with 2 rows left"):
        pc.price_book(zeros(2), executor=threads, output=tmp_path / "out.csv")
    assert not os.listdir(tmp_path)
