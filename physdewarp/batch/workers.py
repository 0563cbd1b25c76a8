"""Run page tasks in this process, in a pool of processes, or on a Dask cluster."""

import contextlib
import ctypes
import itertools
import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Protocol, TypeVar

import cv2
import torch

from physdewarp.batch.machine import TYPICAL_PAGE, usable_cores, worker_count
from physdewarp.errors import PhysdewarpError, UsageError, cause

T = TypeVar("T")
R = TypeVar("R")


class Workers(Protocol):
    def run(self, work: Callable[[T], R], tasks: Iterable[T]) -> Iterator[tuple[T, R | None]]:
        """Results as they finish; None for a task that kills its worker. Few are in flight, so memory stays flat."""
        ...

    def close(self) -> None: ...


def open_workers(
    jobs: int | None, scheduler: str | None, pages: int, device: str, pixels: float = TYPICAL_PAGE
) -> Workers:
    if scheduler:
        return Cluster(scheduler)
    _reuse_memory()
    count = min(pages, worker_count(jobs, pixels)) if jobs or device == "cpu" else 1
    return Pool(count, fork=device == "cpu") if count > 1 else InProcess(jobs or usable_cores())


def _use_threads(count: int) -> None:
    torch.set_num_threads(count)
    cv2.setNumThreads(count)


def _reuse_memory() -> None:
    """glibc hands every large freed array back to the kernel, and faulting the next one in costs a fifth of a run."""
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):
            trim_threshold, mmap_threshold = -1, -3
            ctypes.CDLL(None).mallopt(trim_threshold, 128 << 20)
            ctypes.CDLL(None).mallopt(mmap_threshold, 15 << 20)  # under Pillow's blocks, which would leave holes


class InProcess:
    def __init__(self, threads: int) -> None:
        _use_threads(min(threads, 4))

    def run(self, work: Callable[[T], R], tasks: Iterable[T]) -> Iterator[tuple[T, R | None]]:
        return ((task, work(task)) for task in tasks)

    def close(self) -> None:
        pass


def can_fork() -> bool:
    """A forked child has only the thread that forked, and would wait for ever on what any other one held."""
    return sys.platform == "linux" and len(sys._current_frames()) == 1


def _start_worker(niceness: int) -> None:
    if niceness and hasattr(os, "nice"):
        os.nice(niceness)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    warnings.simplefilter("ignore")
    logging.getLogger().addHandler(logging.NullHandler())
    _use_threads(1)
    _reuse_memory()

    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


class Pool:
    def __init__(self, count: int, fork: bool, niceness: int = 0) -> None:
        self.count, self._fork, self._niceness = count, fork, niceness
        _use_threads(1)
        self._executor = self._new()

    def _new(self) -> ProcessPoolExecutor:
        # Forking saves each worker the import of torch.
        context = multiprocessing.get_context("fork" if self._fork and can_fork() else "spawn")
        return ProcessPoolExecutor(self.count, context, _start_worker, (self._niceness,))

    def _submit(self, work: Callable[[T], R], task: T) -> Future[R]:
        try:
            return self._executor.submit(work, task)
        except BrokenProcessPool:
            self._executor = self._new()
            return self._executor.submit(work, task)

    def run(self, work: Callable[[T], R], tasks: Iterable[T]) -> Iterator[tuple[T, R | None]]:
        waiting = iter(tasks)
        suspects = []
        running: dict[Future[R], T] = {}
        while True:
            for task in itertools.islice(waiting, 2 * self.count - len(running)):
                running[self._submit(work, task)] = task
            if not running:
                break
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task = running.pop(future)
                if isinstance(future.exception(), BrokenProcessPool):
                    suspects.append(task)
                else:
                    yield task, future.result()
        # A dead worker takes its neighbours' tasks with it, so each is tried again alone.
        for task in suspects:
            future = self._submit(work, task)
            yield task, None if isinstance(future.exception(), BrokenProcessPool) else future.result()

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)
        for process in multiprocessing.active_children():
            process.terminate()


def _on_node(work: Callable[[T], R], task: T) -> R:
    _use_threads(1)
    return work(task)


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise UsageError("--scheduler needs Dask: install physdewarp with its `cluster` extra") from error
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UsageError(f"{address}: cannot reach the scheduler: {cause(error)}") from error
        if not self._client.nthreads():
            print(f"physdewarp: {address} has no workers; waiting for one (dask worker {address})", file=sys.stderr)

    def run(self, work: Callable[[T], R], tasks: Iterable[T]) -> Iterator[tuple[T, R | None]]:
        from distributed import KilledWorker, as_completed

        waiting = iter(tasks)
        finished = as_completed(loop=self._client.loop)
        running: dict[object, T] = {}

        def top_up() -> None:
            room = 2 * max(1, sum(self._client.nthreads().values())) - len(running)
            for task in itertools.islice(waiting, max(0, room)):
                future = self._client.submit(_on_node, work, task, pure=False)
                running[future.key] = task
                finished.add(future)

        try:
            top_up()
            for future in finished:
                task = running.pop(future.key)
                yield task, None if isinstance(future.exception(), KilledWorker) else future.result()
                top_up()
        except (OSError, CancelledError) as error:
            raise PhysdewarpError(f"the cluster was lost ({cause(error)}); run again to resume") from error

    def close(self) -> None:
        self._client.close()
