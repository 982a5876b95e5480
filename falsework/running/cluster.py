"""Jobs on a Dask cluster. Each job carries its input and returns its result, so no disk is shared."""

import logging
import uuid
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from functools import partial
from itertools import islice
from typing import Any

from falsework.errors import InputError
from falsework.running.identity import solver_fingerprint
from falsework.running.worker import Outcome, Task, call
from falsework.version import __version__

_CONNECT_SECONDS = 10
_LEAST_IN_FLIGHT = 64


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("scheduler: Dask is not installed; pip install 'falsework[cluster]'") from None
        self._address = address
        try:
            if not address.strip():
                raise ValueError("the address is empty")
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise InputError(
                f"scheduler {address}: cannot connect ({error}); start `dask scheduler`, and give its tcp://HOST:PORT"
            ) from None

    def outcomes(self, tasks: Iterator[tuple[str, Task]]) -> Generator[tuple[str, Outcome], None, None]:
        from distributed import KilledWorker, as_completed

        client, batch = self._client, uuid.uuid4().hex
        keys: dict[Any, str] = {}
        ended = as_completed(loop=client.loop)
        try:
            if not client.nthreads():
                logging.getLogger(__name__).warning("warning: scheduler %s has no workers yet; waiting", self._address)
            while True:
                room = max(_LEAST_IN_FLIGHT, 3 * sum(client.nthreads().values())) - len(keys)
                for key, task in islice(tasks, max(room, 0)):
                    # As a partial, the job is opaque to Dask, which would otherwise search it for keys of its own.
                    future = client.submit(
                        partial(_call_same_version, task, solver_fingerprint()), key=f"falsework-{batch}-{key}"
                    )
                    keys[future.key] = key
                    ended.add(future)
                if not keys:
                    return
                for future in ended.next_batch():
                    try:
                        outcome = future.result()
                    except KilledWorker:
                        outcome = Outcome(error="every worker that took it died")
                    yield keys.pop(future.key), outcome
                    future.release()
        except (ImportError, AttributeError, RuntimeError, OSError, CancelledError) as error:
            raise InputError(
                f"scheduler {self._address}: the cluster stopped or refused a job ({type(error).__name__}: {error}). "
                f"The scheduler and every worker need falsework {__version__}. Finished runs are kept: "
                "run the command again to resume"
            ) from None

    def close(self) -> None:
        self._client.close()


def _call_same_version(task: Task, solver: str) -> Outcome:
    if solver != solver_fingerprint():
        raise ImportError(f"a worker has another build of the solver, of falsework {__version__}")
    return call(task)
