"""A call borrows the interpreter's settings, and gives them back."""

import gc
import sys

import pytest

import recurse
from recurse.recursion.spin.currents import BerendsGiele


def settings():
    return gc.get_threshold(), gc.isenabled(), sys.get_int_max_str_digits()


@pytest.mark.parametrize(
    "call",
    [
        lambda: recurse.families(2, loops=1, theory="qcd", onepi=True),
        lambda: recurse.integrand(5, theory="qcd").to_string(),
        lambda: recurse.series(4, {"s": 3, "t": -1, "helicities": "++++"}, theory="gluons"),
    ],
)
def test_the_recursion_collects_garbage_rarely_and_leaves_all_as_it_was(monkeypatch, call):
    closed, thresholds, before = BerendsGiele._closed, [], settings()

    def watched(self, cells):
        thresholds.append(gc.get_threshold()[0])
        return closed(self, cells)

    monkeypatch.setattr(BerendsGiele, "_closed", watched)
    call()
    assert thresholds[-1] > 100 * before[0][0] and settings() == before


def test_an_error_leaves_the_settings_too():
    before = settings()
    with pytest.raises(recurse.InputError):
        recurse.families(4)
    assert settings() == before
