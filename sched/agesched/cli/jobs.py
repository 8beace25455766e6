"""``agesched solve`` and ``agesched generate``."""

import json
import math
import os
import sys
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

from wcwidth import wcswidth

from agesched import generator, solvers
from agesched.files import JobFileNote, read_model, write
from agesched.problem import PAPER_ALPHA, Instance, Problem, Schedule, checks, releases
from agesched.solvers import Result, Status
from agesched.tables.source import MAX_JOBS

JSON_FIELDS = ("status", "objective", "lower_bound", "sequence", "runtime", "nodes")


def solve(options: Namespace) -> bool:
    _check_target(options.out, write.SUFFIXES, options.file)
    _check_target(options.gantt, (".png", ".svg", ".pdf"), options.file)
    model = _read(options)
    result = solvers.solve(
        model, options.method, options.time_limit, options.seed, display=sys.stderr.isatty()
    )
    schedule = releases.schedule_of(model, result.sequence) if result.sequence else None
    try:
        if schedule and options.out:
            write.write_table(options.out, _numbered(model, schedule))
        if schedule and options.gantt:
            from agesched import plots  # matplotlib takes a while to load

            plots.save_gantt(schedule, options.gantt)
    finally:  # a file that cannot be written must not cost the answer
        _report(model, result, schedule, options.json)
    return schedule is not None


def generate(options: Namespace) -> bool:
    _check_target(options.out, write.SUFFIXES)
    n = checks.whole("n", options.n, 1, MAX_JOBS)
    alpha = PAPER_ALPHA if options.alpha is None else options.alpha
    instance = generator.generate(
        n, options.tau, options.due_range, alpha, options.seed, aging=options.aging
    )
    if options.out:
        write.write_table(options.out, instance.columns())
    else:
        print(write.as_text(write.rows_of(instance.columns())), end="")
    flags = f" --alpha {alpha:g}" * (alpha != PAPER_ALPHA)
    flags += f" --aging {options.aging}" * (options.aging != "power")
    hint = f"; the file does not hold that, so solve with{flags}" if flags else ""
    print(f"{n} jobs, feasible at alpha {alpha:g}{hint}", file=sys.stderr)
    return True


def _check_target(path: Path | None, suffixes: tuple[str, ...], source: Path | None = None) -> None:
    """Refuse before the search what could not be written after it."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{path}: the name must end in {', '.join(suffixes)}")
    if source and path.exists() and source.exists() and path.samefile(source):
        raise ValueError(f"{path} would overwrite the job file: choose another name")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ValueError(f"{path}: no file can be written there")


def _read(options: Namespace) -> Problem:
    names = ("instance", "jobs", "sheet", "encoding", "decimal", "columns", "aging")
    with warnings.catch_warnings(record=True, action="ignore") as notes:
        warnings.simplefilter("always", JobFileNote)
        model = read_model(options.file, options.alpha, **{n: getattr(options, n) for n in names})
    for note in notes:
        print(f"note: {note.message}", file=sys.stderr)
    return model


def _report(model: Problem, result: Result, schedule: Schedule | None, as_json: bool) -> None:
    instance = model if isinstance(model, Instance) else model.instance
    if as_json:
        print(_json(instance, result))
    aside = sys.stderr if as_json else sys.stdout
    of_b = int(instance.is_b.sum())
    print(f"{'jobs':<12}{instance.n - of_b} of A, {of_b} of B", file=aside)
    print(f"{'alpha':<12}{instance.alpha:g}", file=aside)
    if instance.aging != "power":
        print(f"{'aging':<12}{instance.aging}", file=aside)
    if not as_json:
        print(result)
    if result.status is Status.INFEASIBLE and instance is not model:
        print("\nWith these release dates, the jobs of B cannot all be on time.", file=aside)
    elif result.status is Status.INFEASIBLE:
        jobs = sorted(result.conflict, key=lambda job: instance.due[job])
        dues = [f"{_printable(instance.names[job])} (due {instance.due[job]:g})" for job in jobs]
        subject = "These jobs of B cannot all" if len(jobs) > 1 else "This job of B cannot"
        print(f"\n{subject} be on time: {', '.join(dues)}", file=aside)
    elif not schedule:
        print("\nNo schedule was found within the limit. There may be one.", file=aside)
    elif not as_json:
        print(f"\n{_aligned(_numbered(model, schedule))}")


def _json(instance: Instance, result: Result) -> str:
    fields = {name: getattr(result, name) for name in JSON_FIELDS}
    fields["sequence"] = [instance.names[job] for job in result.sequence]
    return json.dumps({key: None if value == math.inf else value for key, value in fields.items()})


def _numbered(model: Problem, schedule: Schedule) -> write.Columns:
    data = {} if isinstance(model, Instance) else model.data
    more = {name: values[list(schedule.sequence)].tolist() for name, values in data.items()}
    return {"position": list(range(1, model.n + 1))} | schedule.columns() | more


def _aligned(columns: write.Columns) -> str:
    """Text to the left, numbers to the right. A letter takes from 0 to 2 places on a screen."""
    padded = []
    for title, values in columns.items():
        texts = [title, *map(_printable, values)]
        widths = list(map(wcswidth, texts))
        widest, pad = max(widths), str.ljust if isinstance(values[0], str) else str.rjust
        padded.append([pad(t, len(t) + widest - w) for t, w in zip(texts, widths, strict=True)])
    return "\n".join("  ".join(row) for row in zip(*padded, strict=True))


def _printable(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.3f}"
    return str(value) if str(value).isprintable() else repr(value)
