"""From a table of runs to error rates, summaries, tests and verdicts."""

from agesched.analysis.claims import judge_claims
from agesched.analysis.errors import error_rates
from agesched.analysis.significance import clear_wins, paired_tests
from agesched.analysis.tables import CONFIGURATION, error_summary, search_summary, table1

__all__ = [
    "CONFIGURATION",
    "clear_wins",
    "error_rates",
    "error_summary",
    "judge_claims",
    "paired_tests",
    "search_summary",
    "table1",
]
