"""The quantities that the paper's claims speak of, in the runs and in bootstrap samples of them.

Each quantity has one value for each sample, and the first sample is the runs themselves. The value
is NaN where the design cannot tell. Effort is counted, not timed, so that nothing here depends on
the machine.

A *grid* is an array with the axes sample, n, τ, R and replication. A table *by size* has a row for
each n, and a column for each sample.
"""

import math

import numpy as np
import pandas as pd

from agesched.analysis.cases import CONFIGURATION

RESAMPLES = 1000
PAPER_PAIRS = 30  # the instances in each of the paper's t-tests
SIZE, TAU, RANGE, REPLICATION = 1, 2, 3, 4  # the axes of a grid, after that of the samples
CASE = [*CONFIGURATION, "replication"]


class Samples:
    """The runs of one reading, and bootstrap samples of them.

    Parameters
    ----------
    search
        The runs of the paper's branch and bound.
    gas
        The runs of the four GAs, from `error_rates`.

    Attributes
    ----------
    nodes, share_of_orders
        By size: the search's mean nodes, and that over n!.
    genes, error_percent
        By size: the GAs' mean effort and error. A GA writes n genes for each schedule that it
        evaluates.
    gene_grid, error_grid
        The same for each instance.
    savings
        For each n and R, the mean nodes at the least τ over those at the greatest.
    mean_growths, deviation_growths
        For each n and τ, the nodes' mean and standard deviation at the greatest R over those at
        the least.
    """

    def __init__(self, search: pd.DataFrame, gas: pd.DataFrame) -> None:
        node_grid = _resampled(search.groupby(CASE).nodes.mean())
        self.nodes = _means_along(node_grid, SIZE).set_axis(np.unique(search.n))
        one_over_orders = [math.exp(-math.lgamma(n + 1)) for n in self.nodes.index]  # n! overflows
        self.share_of_orders = self.nodes.mul(one_over_orders, axis="index")

        means = np.nanmean(node_grid, REPLICATION)
        deviations = np.nanstd(node_grid, REPLICATION, ddof=1)
        self.savings = 1 / _last_over_first(means, TAU)
        self.mean_growths = _last_over_first(means, RANGE)
        self.deviation_growths = _last_over_first(deviations, RANGE)

        by_case = gas.assign(genes=gas.nodes * gas.n).groupby(CASE)
        self.gene_grid = _resampled(by_case.genes.mean())
        self.error_grid = _resampled(by_case.error.mean())
        self.genes = _means_along(self.gene_grid, SIZE).set_axis(np.unique(gas.n))
        self.error_percent = 100 * _means_along(self.error_grid, SIZE)
        self._percent_by_method = 100 * gas.pivot(index=CASE, columns="method", values="error")

    def lead(self, method: str, as_t: bool = False) -> np.ndarray:
        """Measure by how much a GA beats the mean of populations 1 and 2.

        Parameters
        ----------
        method
            The GA's name.
        as_t
            Whether to give the t that this lead would have on the paper's 30 pairs.

        Returns
        -------
        numpy.ndarray
            For each sample, the mean lead in percentage points of error, or its t.
        """
        errors = self._percent_by_method
        grid = _resampled((errors.ga1 + errors.ga2) / 2 - errors[method])
        instances = (SIZE, TAU, RANGE, REPLICATION)
        lead = np.nanmean(grid, instances)
        if not as_t:
            return lead
        standard_error = np.nanstd(grid, instances, ddof=1) / math.sqrt(PAPER_PAIRS)
        return np.where(lead == 0, 0, lead / standard_error)


def at(by_size: pd.DataFrame, n: int) -> pd.Series:
    """Pick one size.

    Parameters
    ----------
    by_size
        A table by size.
    n
        The number of jobs.

    Returns
    -------
    pandas.Series
        Its row; NaN if the design lacks that size.
    """
    return by_size.reindex([n]).squeeze("index")


def growth(by_size: pd.DataFrame, *sizes: int) -> pd.Series:
    """Divide the value at a larger size by that at a smaller one.

    Parameters
    ----------
    by_size
        A table by size.
    *sizes
        The two sizes; by default the least and the greatest.

    Returns
    -------
    pandas.Series
        The ratio in each sample.
    """
    first, last = _first_and_last(by_size.reindex(sizes or by_size.index))
    return last / first


def rise(by_size: pd.DataFrame) -> pd.Series:
    """Subtract the value at the least size from that at the greatest.

    Parameters
    ----------
    by_size
        A table by size.

    Returns
    -------
    pandas.Series
        The difference in each sample.
    """
    first, last = _first_and_last(by_size)
    return last - first


def typical(ratios: pd.DataFrame) -> pd.Series:
    """Average some ratios.

    Parameters
    ----------
    ratios
        A row for each ratio, and a column for each sample.

    Returns
    -------
    pandas.Series
        Their geometric mean in each sample.
    """
    return np.exp(np.log(ratios).mean())


def swing(grid: np.ndarray, *axes: int) -> pd.Series:
    """Measure how far a factor of the design moves a mean.

    Parameters
    ----------
    grid
        A value for each instance.
    *axes
        The factors to try.

    Returns
    -------
    pandas.Series
        In each sample, the greatest mean over the least, along the factor that moves it most.
    """
    swings = []
    for axis in axes:
        means = _means_along(grid, axis)
        swings.append((means.max() / means.min()).where(means.count() > 1))
    return pd.DataFrame(swings).max()


def _resampled(by_case: pd.Series) -> np.ndarray:
    """The grid of these values. A sample draws each configuration's instances with replacement."""
    shape = by_case.index.levshape
    every_case = pd.MultiIndex.from_product(by_case.index.levels)
    observed = by_case.reindex(every_case).to_numpy(float).reshape(1, *shape)
    picks = np.random.default_rng(0).integers(shape[-1], size=(RESAMPLES, *shape))
    return np.concatenate([observed, np.take_along_axis(observed, picks, REPLICATION)])


def _means_along(grid: np.ndarray, axis: int) -> pd.DataFrame:
    """A row for each level of one factor, with the mean over all the others."""
    others = {SIZE, TAU, RANGE, REPLICATION} - {axis}
    return pd.DataFrame(np.nanmean(grid, tuple(others)).T)


def _first_and_last(by_size: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The first is NaN if it is also the last, as one size shows no change."""
    first = by_size.iloc[0]
    if len(by_size) == 1:
        first = first * math.nan
    return first, by_size.iloc[-1]


def _last_over_first(cells: np.ndarray, axis: int) -> pd.DataFrame:
    """The value at a factor's last level over that at its first: a row for each other setting."""
    ratios = cells.take(-1, axis) / cells.take(0, axis)
    ratios = ratios.reshape(RESAMPLES + 1, -1).T
    has_two_levels = cells.shape[axis] > 1
    return pd.DataFrame(ratios).where(has_two_levels & np.isfinite(ratios) & (ratios > 0))
