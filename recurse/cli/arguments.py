"""The arguments that several subcommands share."""

from argparse import ArgumentParser, ArgumentTypeError

from recurse import limits
from recurse.integrands.recursion import FORMS
from recurse.recursion.variables import WRITTEN_IN


def whole(text: str) -> int:
    """Read a whole number, also in the form 1e6."""
    try:
        number = int(text) if text.isdecimal() else float(text)
        if number >= 0 and number == int(number):
            return int(number)
    except ValueError, OverflowError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a whole number, 0 or more")


def flag(parser: ArgumentParser, name: str, summary: str, dest: str | None = None) -> None:
    parser.add_argument(*name.split(), action="store_true", help=summary, dest=dest)


def filters_and_output(parser: ArgumentParser, output: str = "") -> None:
    parser.add_argument(
        "--theory",
        metavar="T",
        help="phi3 (default), phi4, a sum such as phi3+phi4, pions, gluons, qcd, or a theory file",
    )
    parser.add_argument("--fields", metavar="LIST", help='the field of each leg, as "A A c~ c"')
    flag(parser, "--notadpole", "leave out diagrams with a tadpole")
    flag(parser, "--onshell", "leave out diagrams with a self-energy on a leg")
    flag(parser, "--onepi", "keep only one-particle irreducible diagrams")
    flag(parser, "--nosigma", "leave out diagrams with a self-energy on any line")
    flag(parser, "--nosnail", "leave out diagrams with a tadpole, also one that hangs on a vertex")
    output_file(parser, output)


def output_file(parser: ArgumentParser, output: str = "") -> None:
    summary = output or "write here, not to standard output"
    parser.add_argument("-o", "--output", metavar="PATH", required=bool(output), help=summary)


def surface(parser: ArgumentParser, output: str = "", or_else: str = "") -> None:
    parser.add_argument(
        "surface", help=f"traces of legs, with () for each closed colour loop{or_else}"
    )
    parser.add_argument("--genus", type=whole, metavar="G", help="the genus (default 0)")
    parser.add_argument(
        "--loops", type=whole, metavar="L", help="add closed colour loops until there are L loops"
    )
    filters_and_output(parser, output)


def operations(parser: ArgumentParser) -> None:
    flag(parser, "--symmetrise --symmetrize", "first average over the names of the punctures")
    for name, summary in (
        ("--without", "then leave out the diagrams with this propagator"),
        ("--residue", "then take the residue where this propagator vanishes"),
    ):
        parser.add_argument(name, action="append", metavar="X", help=f"{summary}; may be repeated")


def form(parser: ArgumentParser, default: str = "linear") -> None:
    parser.add_argument("--form", type=str.lower, choices=FORMS, help=f"default: {default}")


def max_terms(parser: ArgumentParser, default: int = limits.HELD_TERMS) -> None:
    parser.add_argument(
        "--max-terms",
        type=whole,
        metavar="N",
        help=f"expand at most N terms (default {default}; 0 for no limit)",
    )


def kinematics(parser: ArgumentParser, required: bool) -> None:
    parser.add_argument(
        "-k",
        "--kinematics",
        metavar="FILE",
        required=required,
        help="the mass and the momenta, in TOML or JSON; - for standard input",
    )


def momenta(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--momenta", metavar="FILE", help="a batch of legs: .npy, or a table as MadGraph prints"
    )


def number_of_colours(parser: ArgumentParser) -> None:
    parser.add_argument("--N", metavar="N", help="the number of colours")


def workers(parser: ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--jobs", type=whole, default=1, metavar="N", help="use N local cores")
    group.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")


def variables(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--variables",
        type=str.lower,
        choices=WRITTEN_IN,
        help="an X for each momentum (default), each curve, each pair of ends on a planar trace, "
        "or for gluons each pair of ends among twice as many scalars",
    )


def colours(parser: ArgumentParser, values: bool = False) -> None:
    flag(parser, "--all-colours --all-colors", "every colour structure with these legs and loops")
    parser.add_argument(
        "--leading", type=whole, metavar="K", help="of those, keep the K highest powers of N"
    )
    if values:
        parser.add_argument("--N", metavar="N", help="the number of colours, to add those up")
        parser.add_argument(
            "--matrices", metavar="FILE", help="add those up, with this matrix for each leg"
        )


def numbers(text: str) -> list[int]:
    """Read a list of numbers such as 1,4,7-9."""
    chosen: list[int] = []
    for part in text.split(","):
        first, _, last = part.strip().partition("-")
        span = range(whole(first), whole(last or first) + 1)
        if not span or span.stop > limits.HELD_TERMS + 1:
            raise ArgumentTypeError(f"{part!r} is not a rising range up to {limits.HELD_TERMS}")
        chosen += span
    return chosen
