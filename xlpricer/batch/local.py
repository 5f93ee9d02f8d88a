"""Run tasks on this machine: in this process while the work is little, else in one process for each core.

The pool is not `concurrent.futures`', because that one cannot tell which task a dead worker held, cannot be
stopped in the middle of a task, and leaves its workers running when their parent is killed.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from vaengine import threads
from xlpricer.batch.work import WORKER_DIED, Finished, Task, do

_MANY_POLICIES = 5_000
_WORTH_A_POOL_SECONDS = 8.0
_MOST_WORKERS = 60  # Windows waits on at most 63 handles


def run_here(tasks: Sequence[Task], workers: int | None = None) -> Finished:
    """Do the tasks in `workers` processes. With None, use every core once the work is worth their start."""
    waiting = deque(range(len(tasks)))
    count = min(workers or threads.count(), _MOST_WORKERS)
    if count > 1 and workers is None and sum(unit.size for task in tasks for unit in task) < _MANY_POLICIES:
        yield from _while_little_is_left(tasks, waiting)
    if count > 1 and len(waiting) > 1:
        yield from _in_pool(tasks, waiting, min(count, len(waiting)))
    for index in waiting:
        yield index, do(tasks[index])


def _while_little_is_left(tasks: Sequence[Task], waiting: deque[int]) -> Finished:
    """Work in this process until its pace shows that a pool would pay."""
    spent = longest = 0.0
    while waiting:
        index, start = waiting.popleft(), time.perf_counter()
        outcomes = do(tasks[index])
        seconds = time.perf_counter() - start
        yield index, outcomes
        spent, longest = spent + seconds, max(longest, seconds)
        # The longest task is left out of the pace: it is the one that loaded or compiled the kernels.
        if index > 0 and (spent - longest) / index * len(waiting) > _WORTH_A_POOL_SECONDS:
            return


class _Worker:
    """A spawned process. Its first message says that it has started; each later one answers a task."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,), daemon=True)
        self.process.start()
        far_end.close()
        self.task: int | None = None

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def _in_pool(tasks: Sequence[Task], waiting: deque[int], count: int) -> Finished:
    """Empty `waiting`. If no worker can start, what is left in it is for the caller to do."""
    workers: list[_Worker] = []
    retried: set[int] = set()
    try:
        workers.extend(_Worker() for _ in range(count))
        while workers and (waiting or any(worker.task is not None for worker in workers)):
            ready = wait([worker.pipe for worker in workers])
            worker = next(worker for worker in workers if worker.pipe in ready)
            held, worker.task = worker.task, None
            try:
                outcomes = worker.pipe.recv()
            except (EOFError, OSError):
                workers.remove(worker)
                worker.stop()
                if held is None:
                    continue
                if held in retried:
                    yield held, [unit.failure(WORKER_DIED) for unit in tasks[held]]
                else:
                    retried.add(held)
                    waiting.appendleft(held)
                if waiting:
                    workers.append(_Worker())
                continue
            if waiting:
                worker.task = waiting.popleft()
                with suppress(OSError):  # a worker that has just died shows at the next `recv`
                    worker.pipe.send(tasks[worker.task])
            if held is not None:
                yield held, outcomes
    finally:
        for worker in workers:
            worker.stop()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches every process; the parent deals with it
    threading.Thread(target=_end_with_parent, daemon=True).start()
    threads.limit(1)
    with suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            pipe.send(do(pipe.recv()))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
