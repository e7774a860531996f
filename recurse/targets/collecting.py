"""The last step of a reduction, in Mathematica's syntax: each master integral's coefficient."""

HOW = "It writes reduced.m: for each colour factor, rules from master integrals to coefficients."


def collecting(integral: str, reduce: str) -> str:
    """`integral` is the pattern of one, and `reduce` turns `sum` into masters alone."""
    return f"""Get["amplitude.m"];
masters[sum_] := Union[Cases[{{sum}}, {integral}, Infinity]];
coefficient[sum_, master_] := Factor[sum /. master -> 1 /. {integral} -> 0];
collect[sum_] := DeleteCases[Map[# -> coefficient[sum, #] &, masters[sum]], _[_, 0]];
reduce[sum_] := {reduce};
reduced = Map[First[#] -> collect[reduce[Last[#]]] &, amplitudes];
Put[reduced, "reduced.m"];
"""
