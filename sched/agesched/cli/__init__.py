"""The ``agesched`` command. Each subcommand loads its module only when it runs.

A subcommand is a function of the options. It returns whether it succeeded.
"""

import argparse
import atexit
import gc
import io
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name

from agesched import __version__

DONE = 0
FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def main(arguments: list[str] | None = None) -> int:
    """Run a command line.

    Parameters
    ----------
    arguments
        The words after ``agesched``. By default those of this process.

    Returns
    -------
    int
        The exit code: 0 done, 1 no schedule or a failed notebook, 2 bad input, 130 interrupted.
    """
    atexit.register(gc.freeze)  # collecting numba's objects at exit takes a third of a second
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    try:
        command = resolve_name(f"agesched.cli.{options.module}:{options.command}")
        has_succeeded = command(options)
        sys.stdout.flush()
        return DONE if has_succeeded else FAILED
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    except (ValueError, OSError) as error:
        print(f"agesched: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("agesched: interrupted", file=sys.stderr)
        return INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    about = "Two agents on one aging machine: run the study, or schedule your own jobs."
    codes = "Exit codes: 0 done, 1 no schedule or a failed notebook, 2 bad input."
    parser = argparse.ArgumentParser(prog="agesched", description=about, epilog=codes)
    parser.add_argument("--version", action="version", version=f"agesched {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, module: str, summary: str) -> Callable[..., argparse.Action]:
        """Add a subcommand, and return the function that adds an argument to it."""
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(module=module)
        sub._negative_number_matcher = re.compile(r"-[\d.]")  # -0.1,0.1 is a value, not a flag
        return sub.add_argument

    study = command("study", "notebooks", "run the notebooks in order")
    study("--quick", action="store_true", help="a small design, to try things out")
    study("--out", type=Path, metavar="DIR", help="default: out")
    study("--only", nargs="+", type=int, action="extend", metavar="N", help="notebooks, by number")
    sets = "set a parameter in every notebook that has it, as in -p sizes 8,10"
    study("-p", nargs="+", action="append", default=[], metavar=("NAME", "VALUE"), help=sets)
    study("--config", type=Path, metavar="FILE.yaml", help="parameters from a file; -p wins")
    study("--fresh", action="store_true", help="compute every run again, ignoring the run store")

    init = command("init", "notebooks", "copy the notebooks and examples out for editing")
    init("folder", type=Path, metavar="DIR")

    solve = command("solve", "jobs", "schedule the jobs in a file")
    solve("file", type=Path, metavar="FILE", help="a text table, JSON, xlsx or OR-Library")
    methods = "auto (default), exact, ils, bnb, ga, sa, pso, random, mip or enumerate"
    solve("--method", default="auto", help=methods)
    solve("--time-limit", type=float, metavar="S", help="seconds (default: 10 for auto and ils)")
    solve("--json", action="store_true", help="print one JSON object in place of the table")
    solve("--gantt", type=Path, metavar="FILE", help="draw the schedule: .png, .svg or .pdf")
    ignore = "columns to leave out, as in set-up,priority; an unknown one is refused otherwise"
    solve("--ignore", action="append", default=[], metavar="NAMES", help=ignore)
    solve("--columns", metavar="NAMES", help="for a file without titles, as processing,due,weight")
    solve("--instance", type=int, metavar="N", help="which of several instances, from 1")
    solve("--jobs", type=int, metavar="N", help="jobs per instance, if bare numbers do not say")
    solve("--sheet", metavar="NAME", help="xlsx: the sheet, if several hold jobs")
    solve("--encoding", metavar="NAME", help="the code page, such as cp1250")
    solve("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")

    generate = command("generate", "jobs", "draw a feasible instance as the paper does, as CSV")
    generate("--n", type=int, required=True, help="number of jobs")
    generate("--tau", type=float, required=True, metavar="T", help="tardiness factor, 0 to 1")
    generate("--due-range", type=float, required=True, metavar="R", help="due-date range, 0 to 1")

    alpha = "aging index, -1 to 2 (default: the file's, or 0.05; 0 for OR-Library)"
    aging = "the curve: power, normalised or position (default: the file's, or power)"
    for both in (solve, generate):
        both("--alpha", type=float, help=alpha)
        both("--aging", help=aging)
        both("--seed", type=int, default=0, metavar="N")
        both("--out", type=Path, metavar="FILE", help="write the table: .csv, .tsv or .xlsx")
    return parser
