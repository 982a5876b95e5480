"""Run jobs on local processes or on a Dask cluster, and resume after an interruption."""

import json
import logging
import os
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Self
from urllib.parse import quote

from falsework.errors import InputError
from falsework.reading.files import Model
from falsework.reading.memory import require_memory, workers_that_fit
from falsework.results.atomic import replacing
from falsework.running.worker import Outcome, Task, call, prepare

MAX_WORKERS = 1024


class Tally(NamedTuple):
    done: int  # with those resumed
    total: int
    resumed: int


Observer = Callable[[Tally], None]


class Backend(Protocol):
    def outcomes(self, tasks: Iterator[tuple[str, Task]]) -> Generator[tuple[str, Outcome], None, None]: ...

    def close(self) -> None: ...


class _InProcess:
    def outcomes(self, tasks: Iterator[tuple[str, Task]]) -> Generator[tuple[str, Outcome], None, None]:
        for key, task in tasks:
            yield key, call(task)

    def close(self) -> None:
        """There is nothing to stop."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Executor:
    """Workers that start with the first job, and stay until `close` or the end of a ``with`` block.

    Parameters
    ----------
    workers
        Local processes; by default one for each core. With 1, jobs run in this process.
    scheduler
        The address of a Dask scheduler, in place of `workers`.
    observer
        Called at the start of each `run`, and after each job.

    Examples
    --------
    >>> import math
    >>> with Executor(workers=1) as executor:
    ...     executor.run(math.sqrt, {"a": 4, "b": 9})["b"].value
    3.0
    """

    def __init__(self, workers: int | None = None, scheduler: str | None = None, observer: Observer | None = None):
        if workers is not None and scheduler is not None:
            raise InputError("give either workers or scheduler: a cluster decides its own number of workers")
        if workers is not None and not 1 <= workers <= MAX_WORKERS:
            raise InputError(f"workers: should be from 1 to {MAX_WORKERS} (got {workers})")
        self._workers, self._scheduler, self._observer = workers or usable_cores(), scheduler, observer
        self._backend: Backend | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def make_room_for(self, model: Model) -> None:
        """Before the first job: refuse a model that is too large, and start no more workers than memory holds."""
        require_memory(model, model.name)
        if self._scheduler is None and self._workers > 1 and (fit := workers_that_fit(model)) < self._workers:
            logging.getLogger(__name__).warning(
                "warning: memory holds %d runs of %s at once, so %d workers are left out",
                *(fit, model.name, self._workers - fit),
            )
            self._workers = fit

    def close(self) -> None:
        backend, self._backend = self._backend, None
        if backend:
            backend.close()

    def run(
        self, function: Callable[[Any], Any], jobs: Mapping[str, Any], store: Path | None = None
    ) -> dict[str, Outcome]:
        """Return the outcome of ``function(job)`` for every job, under its key and in the order of `jobs`."""
        outcomes = dict(self.stream(function, jobs, store))
        return {key: outcomes[key] for key in jobs}

    def stream(
        self, function: Callable[[Any], Any], jobs: Mapping[str, Any], store: Path | None = None
    ) -> Iterator[tuple[str, Outcome]]:
        """Yield each job's key and outcome as it ends.

        A job that raises, or that keeps killing its worker, has an outcome with an `error`; the others go on.

        Parameters
        ----------
        function
            A function of an importable module. The jobs must pickle.
        store
            A folder in which each value, which must then be fit for JSON, is kept under its key. A job found there
            is not run again, so a key must always mean the same job. Errors are not kept.
        """
        waiting = []
        for key in jobs:
            if store and (kept := _recall(store, key)):
                yield key, kept
            else:
                waiting.append(key)
        resumed, observe = len(jobs) - len(waiting), self._observer or (lambda _: None)
        observe(Tally(resumed, len(jobs), resumed))
        if not waiting:
            return
        self._backend = self._backend or self._start()
        try:
            with closing(self._backend.outcomes((key, Task(function, jobs[key])) for key in waiting)) as outcomes:
                for done, (key, outcome) in enumerate(outcomes, start=resumed + 1):
                    yield key, _keep(store, key, outcome) if store and outcome.error is None else outcome
                    observe(Tally(done, len(jobs), resumed))
        except BaseException:
            self.close()  # or the jobs still running would answer the next call
            raise

    def _start(self) -> Backend:
        if self._scheduler is not None:
            from falsework.running.cluster import Cluster

            return Cluster(self._scheduler)
        prepare()  # here first, so that the workers find the kernels compiled
        if self._workers == 1:
            return _InProcess()
        from falsework.running.pool import Pool

        return Pool(self._workers)


def _file(store: Path, key: str) -> Path:
    return store / f"{quote(key, safe='')}.json"


def _keep(store: Path, key: str, outcome: Outcome) -> Outcome:
    """Store an outcome, and return it as a resumed run will see it."""
    text = json.dumps({"value": outcome.value})
    with replacing(_file(store, key)) as draft:
        draft.write_text(text, encoding="utf-8")
    return Outcome(json.loads(text)["value"])


def _recall(store: Path, key: str) -> Outcome | None:
    try:
        return Outcome(json.loads(_file(store, key).read_bytes())["value"])
    except (OSError, ValueError, KeyError, TypeError):
        return None  # absent or damaged: the job runs again
