"""Runs adaptive jobs side by side, so that no number depends on who computed it, or when.

A job is a generator. It yields a list of trials, is sent their results in the same order, and
returns its answer. A trial is a pure function of its fields, and a job decides what to ask next
from results alone. So an interrupted run is resumed by replaying it with the results in hand.
"""

import queue
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future
from typing import Any, TypeVar

from ..apart import call_apart
from .journal import Journal
from .trials import Trial, run_trial

T = TypeVar("T")
Job = Generator[list[Trial], list[Any], T]


def run_jobs(
    jobs: Sequence[Job[T]],
    executor: Executor,
    journal: Journal | None = None,
    report: Callable[[int, int], None] = lambda jobs, packets: None,
) -> list[T]:
    """Return each job's answer. `report` is told the jobs finished and packets sent so far."""
    known = journal.results if journal else {}
    answers: dict[int, T] = {}
    rounds: dict[int, list[Any]] = {}
    running: dict[Future[Any], tuple[int, int, Trial]] = {}
    finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    def advance(number: int, results: Any) -> None:
        """Go on with a job until it needs a result that is not known."""
        try:
            while True:
                trials = jobs[number].send(results)
                results = [known.get(trial.key) for trial in trials]
                if None in results:
                    break
        except StopIteration as stop:
            answers[number] = stop.value
            rounds.pop(number, None)
            return
        rounds[number] = results
        for place, trial in enumerate(trials):
            if results[place] is None:
                future = executor.submit(call_apart, run_trial, trial)
                running[future] = number, place, trial
                future.add_done_callback(finished.put)

    for number in range(len(jobs)):
        advance(number, None)
    packets = 0
    while running:
        future = finished.get()
        number, place, trial = running.pop(future)
        rounds[number][place] = future.result()
        if journal:
            journal.add(trial.key, rounds[number][place])
        if None not in rounds[number]:
            advance(number, rounds[number])
        packets += trial.packets
        report(len(answers), packets)
    return [answers[number] for number in range(len(jobs))]
