"""What each subcommand does with its arguments. Heavy modules load only where they are used."""

import sys
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import recurse
from recurse.api.curve_integrals import require_integrable
from recurse.api.integrals import families_as_they_come
from recurse.api.options import AllOptions, DiagramOptions
from recurse.cli.output import as_json, emit, emit_parts, say, stream_to, table
from recurse.cli.status import end_progress
from recurse.cli.workers import workers
from recurse.errors import InputError
from recurse.integrands.other_orders import warn_of_other_orders
from recurse.machine.progress import track
from recurse.theories.by_name import read_theory
lazy from recurse.evaluation.batch import Batched
lazy from recurse.formats.curve_formula import write_formula
lazy from recurse.kinematics.colour import read_matrices
lazy from recurse.kinematics.input.source import Kinematics
lazy from recurse.machine.files import require_writable

_COLOURS = ("all_colours", "leading")
_SYMBOLS = ("kinematics", "massless", "on_shell_legs", "N")
_FAMILIES = (*_COLOURS, *_SYMBOLS, "name", "families", "reduce", "max_terms")


def _given(arguments: Namespace, *names: str) -> dict[str, Any]:
    values = ((name, getattr(arguments, name, None)) for name in names)
    return {name: value for name, value in values if value is not None and value is not False}


def _options(arguments: Namespace, *more: str) -> dict[str, Any]:
    """The options of the surface, and `more`. A file that could not be written is refused now."""
    if arguments.output is not None and not getattr(arguments, "shards", None):
        require_writable(arguments.output, make_parents=hasattr(arguments, "to"))
    return _given(arguments, *AllOptions.__annotations__, *more)


def _colour_values(arguments: Namespace) -> dict[str, Any]:
    values = _given(arguments, "N", "matrices")
    if values and not arguments.all_colours:
        raise InputError("--N and --matrices add up colour structures, so they need --all-colours")
    if "matrices" in values:
        values["matrices"] = read_matrices(arguments.matrices)
    return values


def _emit_values(
    arguments: Namespace, values: Any, text: Callable[[Any], str], entry: Callable[[Any], object]
) -> None:
    """One value, or one for each colour structure."""
    if not isinstance(values, dict):
        emit(arguments.output, as_json(entry(values)) if arguments.json else text(values))
    elif arguments.json:
        emit(arguments.output, as_json({s.colour_factor: entry(v) for s, v in values.items()}))
    else:
        emit(arguments.output, table({s.colour_factor: text(v) for s, v in values.items()}))


def integrand(arguments: Namespace) -> None:
    if arguments.shards is not None and (arguments.output is None or arguments.compact):
        raise InputError("--shards needs a folder, given by -o, and does not go with --compact")
    options = _options(arguments, "form", "variables", *_COLOURS)
    result = recurse.integrand(arguments.surface, **options)
    options = _given(arguments, "format", "shifts", "named", "max_terms")
    with workers(arguments.jobs, arguments.scheduler) as executor:
        if arguments.shards is not None:
            result.write_shards(arguments.output, arguments.shards, executor=executor, **options)
            return
        target = stream_to(arguments.output)
        result.write(target, compact=arguments.compact, executor=executor, **options)


def count(arguments: Namespace) -> None:
    options, asked = _options(arguments, *_COLOURS), arguments.surface
    if arguments.variables:
        if not (arguments.residue or arguments.without):
            raise InputError("--variables says what the names of --residue and --without mean")
        asked = recurse.integrand(asked, form="feynman", variables=arguments.variables, **options)
        options = {}
    counted = recurse.count(asked, **options, **_given(arguments, "by_vertices", "N"))
    if isinstance(counted, dict):
        names = (
            " ".join(f"g{k}^{n}" if n > 1 else f"g{k}" for k, n in vertices) for vertices in counted
        )
        counted = table(dict(zip(names, map(str, counted.values()), strict=True))) or 0
    emit(arguments.output, counted)


def evaluate(arguments: Namespace) -> None:
    is_batch = arguments.points is not None or arguments.momenta is not None
    if not is_batch and (arguments.jobs != 1 or arguments.scheduler):
        raise InputError("--jobs and --scheduler share out the points of --points: one needs none")
    if is_batch and arguments.modulus is not None:
        raise InputError("--modulus is for one exact point, and --momenta gives floats")
    options = _options(arguments, "form", "variables", *_COLOURS)
    result, kinematics = recurse.integrand(arguments.surface, **options), arguments.kinematics
    content = result._integrand.content
    if "N" in content.symbols and (arguments.N is not None or arguments.matrices):
        given = Kinematics(kinematics).with_colours(arguments.N)
        kinematics, arguments.N = given.table, given.colours
        if not arguments.all_colours or (is_batch and not arguments.matrices):
            arguments.N = None
    colours = _colour_values(arguments)
    if not is_batch:
        values = result.evaluate(kinematics, modulus=arguments.modulus, **colours)
    else:
        files = arguments.momenta, arguments.points
        batch = Batched(result._integrand, Kinematics(kinematics, content), *files)
        with workers(arguments.jobs, arguments.scheduler) as executor:
            if arguments.all_colours:
                values = result.summed(
                    lambda part: batch.values(part._integrand, executor), **colours
                )
            else:
                values = batch.values(result._integrand, executor)
                warn_of_other_orders(result._integrand)

    def text(value: Any) -> str:
        return "\n".join(map(str, value.tolist() if is_batch else [value]))

    _emit_values(arguments, values, text, text)


def series(arguments: Namespace) -> None:
    options = _options(arguments, *_COLOURS, "N")
    expansion = recurse.series(arguments.surface, arguments.kinematics, **options)

    def text(terms: dict[int, complex]) -> str:
        return table({f"eps^{power}": str(value) for power, value in terms.items()})

    def entry(terms: dict[int, complex]) -> object:
        return {power: {"real": c.real, "imag": c.imag} for power, c in terms.items()}

    if arguments.all_colours:
        _emit_values(arguments, expansion, text, entry)
    else:
        emit(arguments.output, as_json(entry(expansion)) if arguments.json else text(expansion))


def squared(arguments: Namespace) -> None:
    options = _options(arguments, "group", "N")
    square = recurse.squared(arguments.legs, arguments.kinematics, arguments.momenta, **options)
    sums = square if isinstance(square, dict) else {"born": square}
    rows = {"born": sums["born"]} | {f"eps^{k}": v for k, v in sums.get("virtual", {}).items()}
    if arguments.json:
        emit(arguments.output, as_json(sums, default=lambda values: values.tolist()))
    elif arguments.momenta is not None:
        columns = zip(*(values.tolist() for values in rows.values()), strict=True)
        emit(arguments.output, "\n".join("  ".join(map(str, row)) for row in columns))
    else:
        emit(
            arguments.output,
            table({k: str(v) for k, v in rows.items()}) if arguments.loops else square,
        )


def surfaces(arguments: Namespace) -> None:
    _options(arguments)
    options = _given(arguments, *DiagramOptions.__annotations__)
    structures = recurse.surfaces(arguments.legs, arguments.loops)
    structures = [surface for surface in structures if arguments.genus in (None, surface.genus)]
    counts = {
        s: recurse.count(s, **options) for s in track(structures, "counting", len(structures))
    }
    # With quarks or singlets, most orders of the legs do not fit their colours.
    is_sparse = read_theory(options.get("theory", "phi3")).has_colourless_faces
    pairs = [(surface, str(count)) for surface, count in counts.items() if count or not is_sparse]
    if arguments.json:
        entries = [s.as_json() | {"power_of_N": s.closed_loops, "count": n} for s, n in pairs]
        emit(arguments.output, as_json(entries))
        return
    rows = [("surface", "genus", "colour", "count")]
    rows += [(s.spelling, str(s.genus), f"N^{s.closed_loops}", n) for s, n in pairs]
    width = max(len(row[0]) for row in rows)
    emit(arguments.output, "\n".join(f"{a:{width}}  {b:5}  {c:6}  {d}" for a, b, c, d in rows))


def families(arguments: Namespace) -> None:
    options: Any = _options(arguments, *_FAMILIES)
    with workers(arguments.jobs, arguments.scheduler) as executor:
        options |= {"executor": executor} if executor else {}
        head, amplitudes = families_as_they_come(
            arguments.surface, arguments.invariants, arguments.modulus, options
        )
        emit_parts(
            arguments.output, (head.json_parts if arguments.json else head.text_parts)(amplitudes)
        )


def export(arguments: Namespace) -> None:
    if arguments.form == "linear":
        raise InputError(
            f"{arguments.to} cannot take the linear form, whose denominators are differences of "
            "propagators: use --form feynman, or write it with the command integrand"
        )
    options = _options(
        arguments, "dim", "invariants", "set_to_one", "masters", "overwrite", *_FAMILIES
    )
    with workers(arguments.jobs, arguments.scheduler) as executor:
        options |= {"executor": executor} if executor else {}
        files = recurse.export(arguments.surface, arguments.to, arguments.output, **options)
    end_progress()
    print(f"wrote {len(files)} files to {arguments.output}", file=sys.stderr)


def collect(arguments: Namespace) -> None:
    _options(arguments)
    collected = recurse.collect(arguments.folder)
    write = {"json": collected.to_json, "mathematica": collected.to_mathematica}
    emit(arguments.output, write.get(arguments.format, collected.__str__)())


def symanzik(arguments: Namespace) -> None:
    integral = recurse.symanzik(arguments.surface, **_options(arguments, "max_terms"))
    emit(arguments.output, write_formula(integral, arguments.format, arguments.kernel))


def integrate(arguments: Namespace) -> None:
    idle = _given(arguments, "dim", "renormalise", "all_colours", "max_terms")
    if arguments.before_loops and (name := next(iter(idle), None)):
        raise InputError(
            f"--before-loops stays at one point, and takes no --{name.replace('_', '-')}"
        )
    options, colours = _options(arguments, *_COLOURS), _colour_values(arguments)
    if not arguments.before_loops:
        require_integrable(read_theory(options.get("theory", "phi3")))
    if arguments.kinematics is None:
        raise InputError("the kinematics are missing: give -k FILE")
    if arguments.dim is None and not (arguments.before_loops or arguments.renormalise):
        raise InputError("the dimension is missing: give --dim D")
    with workers(arguments.jobs, arguments.scheduler) as executor:
        budget = _given(arguments, "kinematics", "samples", "precision", "seed")
        if arguments.before_loops:
            whole = recurse.integrand(arguments.surface, **options)
            integrated = recurse.curve_integral_at(whole, executor=executor, **budget)
        else:
            options |= {"dim": 4} | _given(arguments, "dim", "renormalise", "compare", "max_terms")
            options |= budget | colours
            integrated = recurse.integrate(arguments.surface, executor=executor, **options)
    _emit_values(arguments, integrated, str, lambda estimate: estimate.as_json())
    for surface, estimate in (
        integrated.items() if isinstance(integrated, dict) else [("", integrated)]
    ):
        if estimate.note:
            say(f"{surface}: {estimate.note}" if surface else estimate.note)


def check(arguments: Namespace) -> int:
    results = recurse.check(arguments.surface, **_options(arguments))
    lines = list(map(str, results))
    if all(result.status == "skipped" for result in results):
        lines.append("nothing was checked: every check was skipped")
    emit(arguments.output, "\n".join(lines))
    return any(result.failed for result in results)


def draw(arguments: Namespace) -> None:
    options = _options(arguments, "word", "form", "variables", "first", "pick", "labels", *_COLOURS)
    recurse.draw(
        arguments.what, arguments.surface, arguments.output, title=arguments.title, **options
    )
