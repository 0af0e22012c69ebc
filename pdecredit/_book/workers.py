"""One function on many rows: here, on this machine's cores, or on an executor. Each is answered once."""

import logging
import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, as_completed
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from typing import Any, NamedTuple

from .._base import checks
from .._base.errors import InputError
from .._base.version import __version__

_WARM_UP_SECONDS = 0.3
_WORTH_A_POOL_SECONDS = 4.0  # each process must import the library before it can start
_MOST_ROWS_IN_A_TASK = 32
_MOST_DEATHS = 10
_CONNECT_SECONDS = 10
_ONE_THREAD = dict.fromkeys(
    ("PDECREDIT_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)


class Lost(NamedTuple):
    """Stands for the result of a row that no worker could answer."""

    reason: str


Work = Callable[[Any], Any]
Rows = dict[int, Any]
Answers = Iterator[dict[int, Any]]
_DIED = Lost("the worker died on this row, perhaps for want of memory")


def answers(work: Work, rows: Mapping[int, Any], workers: int | None, executor: Any) -> Answers:
    """Batches of `{place: work(row)}`, as they finish. `work` must not raise."""
    if workers is not None and executor is not None:
        raise InputError("give workers or a cluster, not both: an executor or a cluster has its own workers")
    if executor is None:
        return _on_this_machine(
            work, dict(rows), None if workers is None else checks.count("workers", workers)
        )
    if not (isinstance(executor, str) or hasattr(executor, "submit")):
        raise InputError(
            f"executor must be a concurrent.futures executor, a Dask client or the address of a Dask "
            f"scheduler, not {executor!r:.60}"
        )
    return _elsewhere(work, dict(rows), executor)


def _on_this_machine(work: Work, rows: Rows, workers: int | None) -> Answers:
    """The first rows are done here, which compiles the kernels once and shows if a pool would pay."""
    if workers is None:
        from loky import cpu_count

        workers = cpu_count()
    spent, done = 0.0, 0
    for place in list(rows):
        if (
            workers > 1 < len(rows)
            and spent > _WARM_UP_SECONDS
            and spent / done * len(rows) > _WORTH_A_POOL_SECONDS
        ):
            yield from _on_processes(work, rows, min(workers, len(rows)))
            return
        started, modules = time.perf_counter(), len(sys.modules)
        result = work(rows.pop(place))
        if len(sys.modules) == modules:  # else the time went into loading
            spent, done = spent + time.perf_counter() - started, done + 1
        yield {place: result}


def _on_processes(work: Work, rows: Rows, workers: int) -> Answers:
    """After a death, the rows that were running go one at a time, to find the one that caused it."""
    from loky import ProcessPoolExecutor

    suspects: deque[int] = deque()
    for _ in range(_MOST_DEATHS):
        size = _task_size(len(rows))
        pool = ProcessPoolExecutor(workers, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD)
        try:
            _start_deaf(pool)
            while suspects:
                yield from _submitted(work, {suspects[0]: rows[suspects[0]]}, pool, cancel=False)
                del rows[suspects.popleft()]
            yield from _submitted(work, rows, pool, cancel=False)
            return
        except BrokenExecutor:
            if suspects:
                del rows[suspects[0]]
                yield {suspects.popleft(): _DIED}
            else:
                suspects.extend(islice(rows, workers * size))
        finally:
            pool.shutdown(kill_workers=True)
    raise ChildProcessError(f"workers died {_MOST_DEATHS} times: try fewer of them, or just one")


def _start_deaf(pool: Executor) -> None:
    """Start the workers with Ctrl-C ignored, which they inherit: else each would print a traceback."""
    if threading.current_thread() is threading.main_thread():
        before = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            pool.submit(int)
        finally:
            signal.signal(signal.SIGINT, before)


def _follow(parent: int) -> None:
    """Make a worker end when its parent does, even by a kill."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _elsewhere(work: Work, rows: Rows, executor: Any) -> Answers:
    if rows:
        with _opened(executor) as opened, closing(_submitted(work, rows, opened)) as batches:  # type: ignore[type-var]
            try:
                yield from batches
            except Exception as fault:
                cause = "its tasks were cancelled" if isinstance(fault, CancelledError) else repr(fault)
                raise ChildProcessError(
                    f"the executor failed with {len(rows):,} rows left: {cause}"
                ) from fault


@contextmanager
def _opened(executor: Any) -> Iterator[Executor]:
    if not isinstance(executor, str):
        yield executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a cluster needs Dask: in the checkout, run pip install ".[cluster]"') from None
    try:
        client = Client(executor, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as fault:
        raise InputError(f"no Dask scheduler answers at {executor!r}: {fault}") from None
    with ExitStack() as stack:
        log = logging.getLogger("distributed.client")  # it would log a traceback before our own message
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        stack.enter_context(client)
        if not client.nthreads():
            print(f"The scheduler at {executor} has no workers yet; waiting for one.", file=sys.stderr)
        yield client.get_executor(pure=False)


def _submitted(work: Work, rows: Rows, executor: Executor, cancel: bool = True) -> Answers:
    """Takes each row out of `rows` as it is answered."""
    import cloudpickle

    size, places = _task_size(len(rows)), list(rows)
    tasks = deque(places[start : start + size] for start in range(0, len(places), size))
    running: dict[Future[bytes], list[int]] = {}
    # Dask gives up on every task of a worker that keeps dying. Their rows get another try, one at a time.
    suspects: list[int] = []

    def settled(task: list[int], results: list[Any]) -> dict[int, Any]:
        for place in task:
            del rows[place]
        return dict(zip(task, results, strict=True))

    try:
        while tasks or suspects:
            if alone := not tasks:
                tasks.append([suspects.pop()])
            while tasks:
                task = tasks.popleft()
                try:  # by value, so that lambdas reach workers whose executor knows only pickle
                    payload = cloudpickle.dumps((work, [rows[place] for place in task]))
                except Exception as fault:
                    if len(task) > 1:
                        tasks.extend([place] for place in task)
                    else:
                        yield settled(task, [Lost(f"the row cannot be sent to a worker: {fault}")])
                else:
                    running[executor.submit(_run, payload, __version__)] = task
            for future in as_completed(list(running)):
                task = running.pop(future)
                if type(future.exception()).__name__ != "KilledWorker":
                    yield settled(task, pickle.loads(future.result()))
                elif alone:
                    yield settled(task, [_DIED])
                else:
                    suspects += task
    finally:
        if cancel:  # a pool of our own drops its tasks when it is shut down
            for future in running:
                future.cancel()


def _task_size(rows: int) -> int:
    return min(max(rows // 256, 1), _MOST_ROWS_IN_A_TASK)


def _run(payload: bytes, version: str) -> bytes:
    import cloudpickle

    if version != __version__:
        raise RuntimeError(
            f"a worker has pdecredit {__version__}, not {version}: install the same everywhere"
        )
    work, rows = pickle.loads(payload)
    return cloudpickle.dumps([work(row) for row in rows])
