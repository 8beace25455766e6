"""A slice of ``make soundness``, and proof that it can fail."""

from itertools import islice

import pytest

from agesched.solvers.backward.beam import Beam
from agesched.solvers.exact import clocks, ending, forward, guides, passes
from agesched.solvers.exact.cuts import Cuts
from agesched.solvers.exact.relaxation import Relaxation
from benchmarks import soundness, subsets
from tests.support import awkward, brute_force, close_to


def faults(seeds):
    return (fault for seed in seeds for fault in soundness.check(seed)[0])


def _shifted(stages):
    return stages._replace(of_point=stages.of_point * 0)


def _halved(bound, per_work):
    return bound._replace(rates=bound.rates / 2), per_work


def _silently(beam):
    beam.cutoff = min(beam.cutoff, beam.aim or beam.cutoff)


def test_the_dynamic_programme_agrees_with_brute_force():
    for instance in (awkward(seed, (1, 6)) for seed in range(150)):
        assert subsets.optimum(instance) == close_to(brute_force(instance))


def test_exact_agrees_with_the_dynamic_programme():
    assert list(faults(range(10**6, 10**6 + 400))) == []


def test_a_crash_is_reported_with_its_seed(monkeypatch):
    monkeypatch.setattr(soundness, "draw", lambda rng: 1 / 0)
    (fault,), _ = soundness._check_or_report(7)
    assert fault.startswith("seed 7: ")
    assert "ZeroDivisionError" in fault


def test_one_timed_bound_does_not_build_on_another():
    """Each already charges for the head's time, which the next would charge again."""
    assert list(faults([187, 628])) == []


def test_splits_by_place_that_gain_nothing_come_to_an_end():
    assert list(faults([36774, 79632])) == []


@pytest.mark.parametrize(
    ("owner", "name", "broken"),
    [
        (Relaxation, "rounding", lambda real: lambda *given: real(*given) - 0.5),
        (clocks, "_crowded_out", lambda real: lambda steps, closes: real(steps + 1, closes)),
        (forward, "precedences", lambda real: lambda *given: real(*given).T),
        (forward, "precedences", lambda real: lambda jobs, ends: real(jobs, 0 * ends)),
        (
            ending,
            "ending_of",
            lambda real: (
                lambda jobs, tail, clock: real(jobs._replace(due=jobs.due - 1), tail, clock)
            ),
        ),
        (ending.Ending, "tolls", lambda real: lambda *given: real(*given) + 0.01),
        (Beam, "give_up", lambda real: _silently),
        (guides, "_timed", lambda real: lambda *given: _halved(*real(*given))),
        (guides, "timing_of", lambda real: lambda it: real(it)._replace(base=real(it).base + 1)),
        (Cuts, "owed", lambda real: lambda it, prices: real(it, prices) + len(it)),
        (Cuts, "stages", lambda real: lambda it, prices: _shifted(real(it, prices))),
        (
            guides,
            "_pace",
            lambda real: lambda *its: real(*its)._replace(start=real(*its).start - 1),
        ),
        (
            passes,
            "front_of",
            lambda real: (
                lambda jobs, *rest: real(jobs._replace(processing=jobs.processing * 1.01), *rest)
            ),
        ),
    ],
)
def test_a_broken_rule_is_caught(owner, name, broken, monkeypatch):
    monkeypatch.setattr(owner, name, broken(getattr(owner, name)))
    assert list(islice(faults(range(1500)), 1))
