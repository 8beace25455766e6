"""A slice of ``make soundness``, and proof that it can fail."""

from itertools import islice

import pytest

from agesched.problem.promises import BrokenPromise
from agesched.solvers.exact import completion
from agesched.solvers.exact.relaxation import lagrangian, suffix, windows
from agesched.solvers.exact.relaxation.lagrangian import Relaxation
from agesched.solvers.search.backward.beam import Beam
from benchmarks import soundness, subsets
from tests.support import awkward, brute_force, close_to


def _faults_of(check, seeds):
    """A crash is no fault here, or a rule that is broken in the wrong way would pass for caught."""
    for seed in seeds:
        try:
            yield from check(seed).faults
        except BrokenPromise as error:
            yield f"seed {seed}: {error}"


def faults(seeds):
    return _faults_of(soundness.check, seeds)


def _forgetting_what_it_drops(following):
    def broken(beam, *given):
        if beam.tentative is not None:
            beam.cutoff = min(beam.cutoff, beam.tentative)
        return following(beam, *given)

    return broken


def _with_jobs(**changes):
    """Breaks a function of the jobs by changing some of their columns."""

    def breaking(real):
        def broken(jobs, *rest):
            columns = {name: change(getattr(jobs, name)) for name, change in changes.items()}
            return real(jobs._replace(**columns), *rest)

        return broken

    return breaking


def test_the_dynamic_programme_agrees_with_brute_force():
    for instance in (awkward(seed, (1, 6)) for seed in range(50)):
        assert subsets.optimum(instance) == close_to(brute_force(instance))


def test_exact_agrees_with_the_dynamic_programme():
    assert list(faults(range(10**6, 10**6 + 120))) == []


def test_a_crash_is_reported_with_its_seed(monkeypatch):
    monkeypatch.setattr(soundness, "draw", lambda rng: 1 / 0)
    (fault,), _ = soundness.check_or_report(soundness.check, 7)
    assert fault.startswith("seed 7: ")
    assert "ZeroDivisionError" in fault


@pytest.mark.parametrize(
    ("owner", "name", "broken"),
    [
        (Relaxation, "rounding_error", lambda real: lambda *given: real(*given) - 0.5),
        (windows, "_crowded_out", lambda real: lambda steps, closes: real(steps + 1, closes)),
        (completion, "precedences", lambda real: lambda *given: real(*given).T),
        (completion, "precedences", lambda real: lambda jobs, ends: real(jobs, 0 * ends)),
        (suffix, "suffix_of", _with_jobs(due=lambda due: due - 1)),
        (lagrangian, "prefixes_of", _with_jobs(processing=lambda times: times * 1.01)),
        (lagrangian.time_multipliers, "levels_of", _with_jobs(due=lambda due: due - 1)),
        (Beam, "following", _forgetting_what_it_drops),
    ],
)
def test_a_broken_rule_is_caught(owner, name, broken, monkeypatch):
    monkeypatch.setattr(owner, name, broken(getattr(owner, name)))
    # Few instances branch on a suffix that decides the optimum. One that does is tried first.
    seeds = [634, *range(3000)]
    assert list(islice(faults(seeds), 1))


def variant_faults(seeds):
    return _faults_of(soundness.check_variant, seeds)


@pytest.mark.xdist_group("variants")
def test_exact_agrees_with_brute_force_on_variants():
    assert list(variant_faults(range(10**6, 10**6 + 50))) == []


def _rounding_up(real):
    def broken(*given, **named):
        network = real(*given, **named)
        network.arcs.cost[:] *= 1.05
        return network

    return broken


def _without_the_last_job(real):
    def broken(*given):
        levels = real(*given)
        return levels and levels._replace(last_jobs=1)

    return broken


@pytest.mark.xdist_group("variants")
@pytest.mark.parametrize(
    ("owner", "name", "broken"),
    [
        (soundness.network, "network_of", _rounding_up),
        (soundness.levels, "levels_of", _without_the_last_job),
    ],
)
def test_a_broken_bound_for_variants_is_caught(owner, name, broken, monkeypatch):
    monkeypatch.setattr(owner, name, broken(getattr(owner, name)))
    assert list(islice(variant_faults(range(500)), 1))
