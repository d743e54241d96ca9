"""Running a sweep, for the command and for `lowpapr.simulate`."""

import contextlib
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any

from ..errors import InputError, check_choice, check_integer, suggest
from ..files import Name, check_writable
from ..plotting import picture_format, save_figure
from .report import plots
from .runner.engine import run_jobs
from .runner.studies import Row
from .runner.workers import cluster_workers, local_cores, local_workers
from .sweep import CONDITIONS, Sweep


def simulate(
    study: str,
    links: Any = (),
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    plot: Name | None = None,
    **conditions: Any,
) -> list[dict[str, Any]]:
    """Run a study of ``lowpapr simulate``, and return the rows of its CSV, as pandas takes them.

    Args:
        study: ``tradeoff``, ``errors``, ``ccdf`` or ``amplifier``.
        links: A list of profiles and baselines, or a mapping from a label to each. One may be a
            pair of a link and a function that lowers its peaks.
        workers: Processes on this machine; by default one a core.
        scheduler: The address of a Dask scheduler, whose workers then serve.
        plot: Where to draw the study's picture.
        conditions: The command's other options, with their units: ``sync``, ``packet_size``,
            ``amplifier``, ``backoff_db``, ``smoothness``, ``predistort``, ``aclr_db``, ``channel``,
            ``doppler_hz``, ``max_offset``, ``ebn0_db``, ``errors``, ``packets``, ``symbols`` and
            ``seed``. The amplifier may be a function, and the channel rows of taps.
    """
    known = CONDITIONS[check_choice("the study", study, CONDITIONS)]
    for name in conditions.keys() - set(known):
        raise InputError(f"the study {study} has no condition '{name}': {suggest(name, known)}")
    if plot is not None:
        picture_format(plot)
        check_writable(plot)
    sweep = Sweep(study, links, **conditions)
    jobs = sweep.jobs(sweep.setups())
    with start_workers(workers, scheduler) as executor:
        rows = [row for part in run_jobs(jobs, executor) for row in part]
    if plot is not None:
        draw(sweep, rows, plot)
    return [row.record() for row in rows]


def start_workers(
    workers: int | None, scheduler: str | None, spell: Callable[[str], str] = str
) -> contextlib.AbstractContextManager[Executor]:
    if scheduler is None:
        count = local_cores() if workers is None else workers
        return local_workers(check_integer(spell("workers"), count, 1, 1024))
    if workers is not None:
        raise InputError("give workers or a scheduler, not both")
    return cluster_workers(scheduler)


def draw(sweep: Sweep, rows: Sequence[Row], path: Name) -> None:
    save_figure(plots.FIGURES[sweep.study](rows, sweep.caption(rows[0].setup)), path)
