"""Local worker processes.

They are fresh interpreters that never import the caller's script. The standard library's pools do import it, which
needs a `__main__` guard, and one dead worker there breaks every job in flight.
"""

import os
import pickle
import queue
import subprocess
import sys
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from threading import Lock

from falsework.errors import InputError
from falsework.running.worker import ATTEMPTS, Outcome, Task

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
Process = subprocess.Popen[bytes]


class Pool:
    """Each of `size` threads hands one job at a time to a process, and replaces a process that dies."""

    def __init__(self, size: int) -> None:
        self._size, self._threads = size, ThreadPoolExecutor(size)
        self._idle: queue.SimpleQueue[Process] = queue.SimpleQueue()
        self._started: list[Process] = []
        self._lock, self._closed = Lock(), False

    def outcomes(self, tasks: Iterator[tuple[str, Task]]) -> Generator[tuple[str, Outcome], None, None]:
        running: dict[Future[Outcome], str] = {}
        while True:
            # Twice the workers, so that none waits while a result is stored.
            for key, task in islice(tasks, 2 * self._size - len(running)):
                running[self._threads.submit(self._attempt, _packed(task))] = key
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for process in self._started:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._started:
            _reap(process)

    def _attempt(self, message: bytes) -> Outcome:
        for _ in range(ATTEMPTS):
            process = self._free_process()
            assert process.stdin and process.stdout
            try:
                pickle.dump(message, process.stdin)
                process.stdin.flush()
                answer = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                _reap(process)
            else:
                self._idle.put(process)
                return pickle.loads(answer)
        return Outcome(error=f"its worker died {ATTEMPTS} times, last with status {process.returncode}")

    def _free_process(self) -> Process:
        with self._lock:
            if self._closed:
                raise RuntimeError("the pool is closed")
            while not self._idle.empty():
                if (process := self._idle.get()).poll() is None:
                    return process
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", "from falsework.running.worker import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(path or "." for path in sys.path)},
                start_new_session=True,  # Ctrl-C goes to the parent alone, which ends its workers
            )
            self._started.append(process)
            return process


def _reap(process: Process) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


def _packed(task: Task) -> bytes:
    mend = "define the function in a module that can be imported, or use one worker"
    if getattr(getattr(task.function, "func", task.function), "__module__", None) == "__main__":
        raise InputError(f"workers cannot see a function of a script or notebook; {mend}")
    try:
        return pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"a job cannot be sent to a worker ({error}); {mend}") from None
