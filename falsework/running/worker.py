"""What happens in a worker."""

import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from threadpoolctl import ThreadpoolController

from falsework.errors import InputError

ATTEMPTS = 3  # at a job whose worker dies


class Task(NamedTuple):
    function: Callable[[Any], Any]
    job: Any


class Outcome(NamedTuple):
    """What a job returned, or why it returned nothing."""

    value: Any = None
    error: str | None = None


@cache
def prepare() -> ThreadpoolController:
    """Load the kernels, once in each process; return a handle on the BLAS libraries that came with them."""
    from falsework.analysis import warm_up

    warm_up()
    return ThreadpoolController()


def call(task: Task) -> Outcome:
    """Run a job on one thread, so that its numbers do not depend on where it runs."""
    from falsework.solver.threads import using_threads

    with prepare().limit(limits=1), using_threads(1):
        try:
            return Outcome(task.function(task.job))
        except InputError as error:
            return Outcome(error=str(error))
        except Exception as error:
            return Outcome(error=f"{type(error).__name__}: {error}")


def serve() -> None:
    """Answer each pickled task with a pickled outcome. Both travel as bytes, so a bad one cannot garble the pipe."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a job prints stays out of the answers
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(requests))
        finally:
            os._exit(0)  # the parent has gone, perhaps killed: do not outlive it

    threading.Thread(target=listen, daemon=True).start()
    while True:
        message = inbox.get()
        try:
            answer = pickle.dumps(call(pickle.loads(message)))
        except Exception as error:
            answer = pickle.dumps(Outcome(error=f"the worker could not take or return the job: {error}"))
        try:
            pickle.dump(answer, answers)
            answers.flush()
        except OSError:
            sys.exit()
