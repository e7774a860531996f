"""Requests share their table of structures, so none may depend on what came before it."""

from concurrent.futures import ThreadPoolExecutor

import recurse
from recurse.recursion.spin.structures import Structures


def program(surface, fields):
    integrand = recurse.integrand(surface, theory="qcd", fields=fields, form="feynman")
    return integrand.to_string("python", compact=True)


REQUESTS = [("(1,2,3)()", "q~ A q"), ("(1,3,2)()", "A q q~"), ("(1,2,3,4)", "q1 q1~ q2 q2~")]


def test_a_circuit_is_the_same_after_other_requests_and_in_any_thread(monkeypatch):
    in_turn = [program(*request) for request in REQUESTS]
    with ThreadPoolExecutor(3) as pool:
        in_threads = list(pool.map(lambda request: program(*request), REQUESTS))
    monkeypatch.setattr("recurse.recursion.spin.currents.structures_of", Structures)
    assert in_turn == in_threads == [program(*request) for request in REQUESTS]
    assert all("*" in text for text in in_turn)
