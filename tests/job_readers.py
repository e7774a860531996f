"""Jobs read back as their programs would read them, with each program's rules as assertions.

Every reader gives the same thing, so that one integration in one dimension tests them all.
"""

import json
import re
import runpy
from functools import cache
from typing import NamedTuple

import sympy
import yaml


class Job(NamedTuple):
    """Mostly minus. An integral is a family's name and its powers."""

    denominators: dict
    #: Pairs of a product of legs and its value.
    rules: list
    #: The integrals that the program is asked for, and can reach.
    targets: set
    #: Colour factors, each with its prefactor and its coefficients by integral.
    amplitudes: list


@cache
def parse(text):
    text = re.sub(r"sp\[([^,]*), ([^]]*)\]", r"((\1)*(\2))", str(text))
    return sympy.sympify(
        text.replace("Pi", "pi").replace("[", "(").replace("]", ")"),
        {"trace": sympy.Function("trace")},
    )


def nested(text):
    return json.loads(text.replace("{", "[").replace("}", "]"))


def code(path):
    header, text = path.read_text().split("*)", 1)
    assert "(-1)^N" in header
    return text


def sector(powers):
    return sum(1 << k for k, n in enumerate(powers) if n > 0)


def amplitudes(folder, integral, name=str):
    rows = re.findall(r"\n  (nc.*) -> (Pi.*)\*\(0((?:\n    .*\])*)\)", code(folder / "amplitude.m"))
    return [
        (
            parse(colour),
            parse(prefactor),
            {
                (name(family), tuple(json.loads(f"[{powers}]"))): parse(coefficient)
                for coefficient, family, powers in re.findall(rf"\+ \((.*)\)\*{integral}", terms)
            },
        )
        for colour, prefactor, terms in rows
    ]


def kira(folder):
    def read(name):
        return yaml.safe_load((folder / name).read_text())

    settings = read("config/kinematics.yaml")["kinematics"]
    assert settings.keys() <= {
        *("incoming_momenta", "outgoing_momenta", "momentum_conservation"),
        *("kinematic_invariants", "scalarproduct_rules", "symbol_to_replace_by_one"),
    }
    (reduction,), (tables,) = (job.values() for job in read("jobs.yaml")["jobs"])
    assert tables["target"] == reduction["select_integrals"]["select_mandatory_list"]
    lists, denominators, targets = dict(tables["target"]), {}, set()
    for family in read("config/integralfamilies.yaml")["integralfamilies"]:
        name, kept = family["name"], []
        denominators[name] = [
            parse(f"({k})**{1 if '^' in k else 2} - ({mass})") for k, mass in family["propagators"]
        ]
        # Kira drops a top sector that has fewer lines than a larger one, and shares a line with it.
        for top in sorted(family["top_level_sectors"], reverse=True):
            if not any(top.bit_count() < other.bit_count() and top & other for other in kept):
                kept.append(top)
        seeds = [seed for seed in reduction["reduce"] if seed["topologies"] == [name]]
        wanted = [
            json.loads(row.removeprefix(name)) for row in (folder / lists[name]).read_text().split()
        ]
        for seed in seeds:
            inside = [n for n in wanted if not sector(n) & ~seed["sectors"][0]]
            assert (
                seed["sectors"][0].bit_count()
                <= seed["r"]
                <= max(sum(k for k in n if k > 0) for n in inside)
            )
            assert any(not seed["sectors"][0] & ~top for top in kept)
            targets |= {
                (name, tuple(n))
                for n in inside
                if sum(k for k in n if k > 0) <= seed["r"]
                and sum(-k for k in n if k < 0) <= seed["s"]
                and sum(k - 1 for k in n if k > 0) <= seed["d"]
            }
    rules = [
        (parse("*".join(pair)), parse(value)) for pair, value in settings["scalarproduct_rules"]
    ]
    symbols = {str(s) for _, value in rules for s in value.free_symbols}
    assert symbols <= {name for name, _ in settings["kinematic_invariants"]}
    return Job(denominators, rules, targets, amplitudes(folder, r"(\w+)\[(.*)\]"))


def fire(folder):
    denominators, targets = {}, set()
    for path in folder.glob("*.config"):
        lines = dict([*line.split(" ", 1), ""][:2] for line in path.read_text().splitlines())
        assert list(lines).index("#threads") < list(lines).index("#start")
        assert lines["#variables"].islower()
        number, start = lines["#problem"].split()
        script = code(folder / f"{path.stem}-start.m")
        assert f'SaveStart["{start.removesuffix(".start")}"]' in script
        settings = dict(re.findall(r"(\w+) = (\{.*?\});", script, re.DOTALL))
        denominators[number] = list(map(parse, settings["Propagators"][1:-1].split(", ")))
        pairs = re.findall(r"(\w+\*\w+) -> ([^,}]*)", settings["Replacements"])
        zero = [sector(row) for row in nested(settings["RESTRICTIONS"])]
        every = range(1 << len(denominators[number]))
        kept = {s for s in every if not any(s & least == least for least in zero)}
        wanted = [
            tuple(n)
            for k, n in nested((folder / lines["#integrals"]).read_text())
            if k == int(number)
        ]
        assert len(kept) <= 32_768
        assert kept == {s for s in every if any(not s & ~sector(n) for n in wanted)}
        targets |= {(number, n) for n in wanted}
    rules = [(parse(a), parse(b)) for a, b in pairs]
    return Job(denominators, rules, targets, amplitudes(folder, r"G\[(\d+), \{(.*)\}\]"))


def litered(folder):
    script, found = code(folder / "reduce.m"), amplitudes(folder, r"j\[(\w+), (.*)\]")
    denominators = {
        name: list(map(parse, re.split(r", (?=sp|-\(sp)", row)))
        for name, row in re.findall(r"NewDsBasis\[(\w+), \{(.*?)\}", script)
    }
    patterns = dict(re.findall(r"AnalyzeSectors\[(\w+), (.*)\];", script))
    tops = {
        name: [sector(nested(p.replace("_", "1"))) for p in row.split("|")]
        for name, row in patterns.items()
    }
    wanted = {integral for *_, row in found for integral in row}
    assert {(name, top) for name in tops for top in tops[name]} <= {
        (name, sector(n)) for name, n in wanted
    }
    assert script.count("FindExtSymmetries") == len(denominators) - 1
    assert not re.search(r"FindSymmetries.*\nFindExtSymmetries", script)
    rules = [(parse(a), parse(b)) for a, b in re.findall(r"(sp\[p\d, p\d\]) = ([^;\]]*)", script)]
    reached = {(name, n) for name, n in wanted if any(not sector(n) & ~top for top in tops[name])}
    return Job(denominators, rules, reached, found)


def amflow(folder):
    script, denominators, targets = code(folder / "run.m"), {}, set()
    assert script.index('SetReductionOptions["IBPReducer" -> ') < script.index("SolveIntegrals")
    for block in script.split('AMFlowInfo["Family"] = ')[1:]:
        name, info = block.partition(";")[0], dict(re.findall(r'"(\w+)"\] = \{(.*)\};', block))
        denominators[name] = list(map(parse, info["Propagator"].split(", ")))
        for call in re.findall(r"SolveIntegrals\[\{(.*?)\}", block):
            listed = [tuple(json.loads(f"[{n}]")) for n in re.findall(rf"j\[{name}, (.*?)\]", call)]
            top = max(map(sector, listed))
            targets |= {(name, n) for n in listed if not sector(n) & ~top}
    pairs = [rule.split(" -> ") for rule in info["Replacement"].split(", ") if rule]
    assert all(square.endswith("^2") for square, _ in pairs)
    rules = [(parse(a), parse(b)) for a, b in pairs]
    return Job(denominators, rules, targets, amplitudes(folder, r"j\[(\w+), (.*)\]"))


def feyncalc(folder):
    script, found = code(folder / "amplitude.m"), amplitudes(folder, r"GLI\[(\w+), \{(.*)\}\]")
    denominators = {
        block.partition(",")[0].strip(): [
            parse(f"({k})**2 - {mass}")
            for k, mass in re.findall(r"SFAD\[\{\{([^,]*), 0\}, \{([^,]*), 1\}, 1\}\]", block)
        ]
        for block in script.split("FCTopology[")[1:]
    }
    pairs = set(re.findall(r"Hold\[SPD\]\[(p\d), (p\d)\] -> ([^,}]*)", script))
    rules = [(parse(f"{p}*{q}"), parse(value)) for p, q, value in pairs]
    return Job(denominators, rules, {integral for *_, row in found for integral in row}, found)


def pysecdec(folder):
    job = runpy.run_path(folder / "run.py")["JOB"]
    point = {name: parse(value) for name, value in job["point"].items()}
    denominators = {
        k: [parse(d).subs(point) for d in row] for k, (row, _) in enumerate(job["integrals"])
    }
    # A long number would overflow an integer in its C++.
    assert not re.search(r"\d\d", str([job["rules"], job["integrals"]]))
    integrals = [(k, tuple(powers)) for k, (_, powers) in enumerate(job["integrals"])]
    assert not any("_" in name for name in job["parameters"])
    found = [
        (
            parse(colour.replace("N", "nc").replace("Tr", "trace").replace(" ", "*")),
            parse(job["prefactor"]),
            {integrals[k]: parse(coefficient) for k, coefficient in row.items()},
        )
        for colour, row in job["coefficients"].items()
    ]
    return Job(
        denominators,
        [(parse(a), parse(b).subs(point)) for a, b in job["rules"]],
        set(integrals),
        found,
    )
