"""Probing a variant's promises on states of random schedules. A probe can refute, and not prove."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

PROBE_STEPS = 1500
State = tuple[float, ...]


class BrokenPromise(ValueError):
    """A user's step or bound has done what a proof assumes that it never does."""


def probe(variant: Any) -> None:
    """Raise ``ValueError`` with a counterexample, if one is found.

    Each state is held against a lesser one, which takes some entries from a state elsewhere.
    """
    rng, instance = np.random.default_rng(0), variant.instance
    samples: list[tuple[State, Any]] = []
    for trial in range(PROBE_STEPS):
        # Orders near B first, by due date, get far where most orders soon turn infeasible.
        places = np.arange(variant.n) + rng.normal(0, 3.0 ** (trial % 6), variant.n)
        order = np.lexsort((instance.due, ~instance.is_b))[np.argsort(places)]
        samples += zip(
            [variant.start, *variant.walk(order)][:-1], variant.turns(order), strict=False
        )
        if len(samples) >= PROBE_STEPS:
            break
    for index, other in rng.integers(len(samples), size=(2 * PROBE_STEPS, 2)).tolist():
        (state, turn), lower = samples[index], samples[other][0]
        chosen = rng.random(len(state)) < 0.7
        lesser = tuple(np.where(chosen, np.minimum(state, lower), state).tolist())
        if variant.monotone:
            _hold(variant, turn, lesser, state, "monotone", _keeps_order)
        if variant.additive:
            dearer = (max(state[0], lower[0]) + float(chosen[0]), *state[1:])
            _hold(variant, turn, state, dearer, "additive", _adds_alike)


def _hold(
    variant: Any, turn: Any, low: State, high: State, promise: str, holds: Callable[..., bool]
) -> None:
    states = low, high, variant.advance(low, *turn), variant.advance(high, *turn)
    if not holds(*states):
        shown = (f"({', '.join(f'{entry:.7g}' for entry in state)})" for state in states)
        raise BrokenPromise(
            "the step is not {0}. A counterexample: the state {3} is no greater than {4}, and job "
            "{1} at the factor {2:g} leads from the first to {5}, and from the second to {6}. "
            "{7}. Leave out {0}=True".format(promise, *turn[:2], *shown, holds.__doc__)
        )


def _keeps_order(low: State, high: State, after_low: State, after_high: State) -> bool:
    """No entry of the first result may exceed that of the second"""
    pairs = zip(after_low, after_high, strict=True)
    return after_high[0] == math.inf or all(a <= b or _is_near(a, b) for a, b in pairs)


def _adds_alike(low: State, high: State, after_low: State, after_high: State) -> bool:
    """Both costs must rise by one amount of 0 or more, and the other entries must agree"""
    if math.inf in (after_low[0], after_high[0]):
        return after_low[0] == after_high[0]
    shifted = after_low[0] - low[0] + high[0], *after_low[1:]
    rises = after_low[0] >= low[0] or _is_near(after_low[0], low[0])
    return rises and all(map(_is_near, shifted, after_high))


def _is_near(one: float, other: float) -> bool:
    return math.isclose(one, other, abs_tol=1e-9)
