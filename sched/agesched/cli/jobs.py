"""``agesched solve`` and ``agesched generate``."""

import json
import math
import os
import sys
import warnings
from argparse import Namespace
from pathlib import Path

import numpy as np
import wcwidth

from agesched import generator, solvers
from agesched.files import JobFileNote, read, write
from agesched.files.source import MAX_JOBS
from agesched.problem import PAPER_ALPHA, Instance, Problem, Schedule, checks, releases
from agesched.solvers import Result, Status

CHART_SUFFIXES = (".png", ".svg", ".pdf")


def solve(options: Namespace) -> bool:
    """Schedule the jobs of a file, and return whether there is a schedule.

    Parameters
    ----------
    options
        The parsed command line.

    Returns
    -------
    bool
        False if none exists, or none was found in time.
    """
    _check_target(options.out, write.SUFFIXES, options.file)
    _check_target(options.gantt, CHART_SUFFIXES, options.file)
    problem = _read(options)
    if isinstance(problem, Instance):
        instance = problem
        release = None
    else:
        instance = problem.instance
        release = problem.data["release"]
    result = solvers.solve(
        problem, options.method, options.time_limit, options.seed, display=sys.stderr.isatty()
    )
    summary = _summary(problem, instance)
    answer: Result | str = result
    for_people = sys.stdout
    if options.json:
        answer = _json(instance, result)
        for_people = sys.stderr  # JSON stands alone in its stream
    if not result.sequence:
        print(summary, file=for_people)
        print(answer)
        print(f"\n{_why_no_schedule(problem, result)}", file=for_people)
        return False
    schedule = releases.schedule_of(problem, result.sequence)
    plan = _plan(schedule, release)
    try:
        if options.out:
            write.write_table(options.out, plan | _machine_columns(instance))
        if options.gantt:
            from agesched import plots  # matplotlib takes a while to load

            plots.save_gantt(schedule, options.gantt, release)
    finally:  # a file that cannot be written must not cost the answer
        print(summary, file=for_people)
        print(answer)
        if not options.json:
            print(f"\n{_aligned(plan)}")
    return True


def generate(options: Namespace) -> bool:
    """Draw an instance, and write it as a job file.

    Parameters
    ----------
    options
        The parsed command line.

    Returns
    -------
    bool
        Always True: a failure raises.
    """
    _check_target(options.out, write.SUFFIXES)
    n = checks.whole("n", options.n, 1, MAX_JOBS)
    alpha = PAPER_ALPHA if options.alpha is None else options.alpha
    aging = options.aging or "power"
    instance = generator.generate(
        n, options.tau, options.due_range, alpha, options.seed, aging=aging
    )
    columns = instance.columns() | _machine_columns(instance)
    if options.out:
        write.write_table(options.out, columns)
    else:
        print(write.as_text(write.rows_of(columns)), end="")
    print(f"{n} jobs, feasible at alpha {instance.alpha:g}", file=sys.stderr)
    return True


def _check_target(path: Path | None, suffixes: tuple[str, ...], jobs: Path | None = None) -> None:
    """Refuse before the search what could not be written after it."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{path}: the name must end in {', '.join(suffixes)}")
    if jobs and path.exists() and jobs.exists() and path.samefile(jobs):
        raise ValueError(f"{path} would overwrite the job file: choose another name")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ValueError(f"{path}: no file can be written there")


def _read(options: Namespace) -> Problem:
    with warnings.catch_warnings(record=True, action="ignore") as notes:
        warnings.simplefilter("always", JobFileNote)
        problem = read(
            options.file,
            options.alpha,
            aging=options.aging,
            ignore=",".join(options.ignore),
            columns=options.columns,
            instance=options.instance,
            jobs=options.jobs,
            sheet=options.sheet,
            encoding=options.encoding,
            decimal=options.decimal,
        )
    for note in notes:
        print(f"note: {note.message}", file=sys.stderr)
    return problem


def _machine_columns(instance: Instance) -> write.Columns:
    """α and the curve, where a file without them would be read as another problem."""
    columns: write.Columns = {}
    if instance.alpha != PAPER_ALPHA:
        columns["alpha"] = [instance.alpha] * instance.n
    if instance.aging != "power":
        columns["aging"] = [instance.aging] * instance.n
    return columns


def _summary(problem: Problem, instance: Instance) -> str:
    """What was solved."""
    of_b = instance.is_b.sum()
    text = f"jobs        {instance.n - of_b} of A, {of_b} of B"
    if problem is not instance:
        text += ", with release dates"
    text += f"\nalpha       {instance.alpha:g}"
    if instance.aging != "power":
        text += f"\naging       {instance.aging}"
    return text


def _why_no_schedule(problem: Problem, result: Result) -> str:
    if result.status is not Status.INFEASIBLE:
        return "No schedule was found within the limit. There may be one."
    if not isinstance(problem, Instance):
        return "With these release dates, the jobs of B cannot all be on time."
    jobs = sorted(result.conflict, key=problem.due.item)
    named = [f"{_printable(problem.names[job])} (due {problem.due[job]:g})" for job in jobs]
    subject = "These jobs of B cannot all" if len(jobs) > 1 else "This job of B cannot"
    return f"{subject} be on time: {', '.join(named)}"


def _json(instance: Instance, result: Result) -> str:
    fields = {
        "status": result.status,
        "objective": _finite(result.objective),
        "lower_bound": _finite(result.lower_bound),
        "sequence": [instance.names[job] for job in result.sequence],
        "runtime": result.runtime,
        "nodes": result.nodes,
    }
    return json.dumps(fields)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None  # JSON has no infinity


def _plan(schedule: Schedule, release: np.ndarray | None) -> write.Columns:
    columns = {"position": list(range(1, schedule.instance.n + 1)), **schedule.columns()}
    if release is not None:
        columns["release"] = release.take(schedule.sequence).tolist()
    return columns


def _aligned(columns: write.Columns) -> str:
    """Text to the left, numbers to the right. A letter takes from 0 to 2 places on a screen."""
    padded_columns = []
    for title, values in columns.items():
        texts = [title, *map(_printable, values)]
        widest = max(map(wcwidth.wcswidth, texts))
        pad = wcwidth.ljust if isinstance(values[0], str) else wcwidth.rjust
        padded_columns.append([pad(text, widest) for text in texts])
    return "\n".join(map("  ".join, zip(*padded_columns, strict=True)))


def _printable(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3f}"
    text = str(value)
    return text if text.isprintable() else repr(text)
