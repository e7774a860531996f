"""The arguments and the help of every subcommand."""

from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Callable
from typing import NoReturn

from recurse import __version__, limits
from recurse.api.numbers import GROUPS
from recurse.api.pictures import LABELS, PICTURES
from recurse.cli import arguments as add
from recurse.cli import commands
from recurse.formats.registry import FORMATS
from recurse.kinematics import KINDS
from recurse.targets.registry import TARGETS

_SURFACES = """\
surfaces:
  "(1,2,3,4,5)" or 5                 the five-point tree
  "(1,2,3,4)()()" or 4 --loops 2     planar, two loops; () is a closed colour loop
  "(1)(2,3)" or "Tr(1)Tr(2,3)"       double trace, one loop
  "(1,2)" --genus 1                  genus one, two loops
  "()" --genus 1                     the genus-one vacuum
"""


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def build_parser() -> ArgumentParser:
    parser = _Parser(
        prog="recurse",
        description="Loop integrands of scalars, gluons and QCD at any loop order and genus.",
        epilog=_SURFACES + '\nexample:\n  recurse integrand "(1)(2,3)" --shifts',
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"recurse {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (summary, add_arguments, examples) in COMMANDS.items():
        command = subparsers.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog="examples:\n"
            + "".join(f"  recurse {name} {e}\n" for e in examples)
            + f"\n{_SURFACES}",
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.set_defaults(run=getattr(commands, name))
        add_arguments(command)
    return parser


def _integrand(parser: ArgumentParser) -> None:
    add.surface(parser)
    add.operations(parser)
    add.form(parser)
    add.variables(parser)
    add.colours(parser)
    parser.add_argument("--format", type=str.lower, choices=FORMATS, help="default: text")
    add.flag(parser, "--shifts", "give each linear term's loop-momentum shift")
    add.flag(parser, "--named", "in mathematica and form, write X[1,z1] in place of x[14]")
    add.flag(parser, "--compact", "write the recursion as a chain of abbreviations, not its terms")
    add.max_terms(parser, limits.STREAMED_TERMS)
    parser.add_argument(
        "--shards",
        type=add.whole,
        metavar="N",
        help="write N files into the folder -o; run again to resume",
    )
    add.workers(parser)


def _count(parser: ArgumentParser) -> None:
    add.surface(parser)
    add.operations(parser)
    add.colours(parser)
    add.flag(parser, "--by-vertices", "a count for each number of vertices of each valence")
    parser.add_argument(
        "--N", metavar="N", help="times the colour factors, with this symbol or number"
    )
    add.variables(parser)


def _evaluate(parser: ArgumentParser) -> None:
    add.surface(parser)
    add.operations(parser)
    add.form(parser)
    add.variables(parser)
    add.colours(parser, values=True)
    add.flag(parser, "--json", "print JSON")
    add.kinematics(parser, required=True)
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--modulus", type=add.whole, metavar="PRIME", help="the value modulo a prime"
    )
    group.add_argument(
        "--points",
        metavar="FILE",
        help="a batch of loop momenta: .npy, or a table with a point in each row",
    )
    add.momenta(parser)
    add.workers(parser)


def _series(parser: ArgumentParser) -> None:
    add.surface(parser)
    add.kinematics(parser, required=True)
    add.colours(parser)
    add.number_of_colours(parser)
    add.flag(parser, "--json", "print JSON")


def _squared(parser: ArgumentParser) -> None:
    parser.add_argument("legs", type=add.whole, help="the number of legs")
    parser.add_argument(
        "--loops", type=add.whole, metavar="L", help="1 adds the interference with one loop"
    )
    add.filters_and_output(parser)
    add.kinematics(parser, required=True)
    add.momenta(parser)
    add.number_of_colours(parser)
    parser.add_argument(
        "--group", type=str.lower, choices=GROUPS, help="sum over SU(N) (default), or over U(N)"
    )
    add.flag(parser, "--json", "print JSON")


def _surfaces(parser: ArgumentParser) -> None:
    parser.add_argument("legs", type=add.whole, help="the number of legs")
    parser.add_argument(
        "--loops", type=add.whole, default=0, metavar="L", help="the loop order (default 0)"
    )
    parser.add_argument("--genus", type=add.whole, metavar="G", help="list this genus only")
    add.filters_and_output(parser)
    add.flag(parser, "--json", "print JSON")


def _family_options(parser: ArgumentParser) -> None:
    add.operations(parser)
    add.kinematics(parser, required=False)
    add.flag(parser, "--massless", "symbolic kinematics with every mass 0")
    add.number_of_colours(parser)
    add.flag(parser, "--reduce", "at one loop, reduce to master integrals")
    add.flag(parser, "--on-shell-legs", "symbolic kinematics with every leg on its mass shell")
    parser.add_argument(
        "--invariants",
        type=str.lower,
        choices=KINDS,
        help="the symbols are products such as p1p2 (default), or s, t, s12, ...",
    )
    add.colours(parser)
    parser.add_argument("--name", help="the families are NAME1, NAME2, ... (default fam)")
    parser.add_argument(
        "--families",
        metavar="FILE",
        help="your own: TOML, JSON, or the config folder of a Kira job",
    )
    add.max_terms(parser, limits.SORTED_DIAGRAMS)
    add.workers(parser)


def _families(parser: ArgumentParser) -> None:
    add.surface(parser)
    _family_options(parser)
    parser.add_argument(
        "--modulus", type=add.whole, metavar="PRIME", help="the coefficients modulo a prime"
    )
    add.flag(parser, "--json", "print JSON, with each diagram's shift")


def _export(parser: ArgumentParser) -> None:
    add.surface(parser, "the folder of the job", "; or the JSON of families or collect")
    parser.add_argument(
        "--to", type=str.lower, choices=TARGETS, required=True, help="the loop code"
    )
    parser.add_argument("--dim", metavar="D", help="the dimension is D - 2 eps (default 4)")
    _family_options(parser)
    parser.add_argument("--set-to-one", metavar="SYMBOL", help="set this scale to 1")
    parser.add_argument("--masters", metavar="FILE", help="preferred masters, for fire and kira")
    add.form(parser, "feynman")
    add.flag(parser, "--force", "replace files of the same names", dest="overwrite")


def _collect(parser: ArgumentParser) -> None:
    parser.add_argument("folder", help="a job for fire, kira or litered, with its tables")
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--format", type=str.lower, choices=("text", "json", "mathematica"), help="default: text"
    )
    group.add_argument(
        "--json", dest="format", action="store_const", const="json", help="as --format json"
    )
    add.output_file(parser)


def _symanzik(parser: ArgumentParser) -> None:
    add.surface(parser)
    parser.add_argument(
        "--format", choices=("text", "latex", "mathematica"), default="text", help="default: text"
    )
    parser.add_argument(
        "--kernel", choices=("iterative", "cuts"), default="iterative", help="default: iterative"
    )
    add.max_terms(parser)


def _integrate(parser: ArgumentParser) -> None:
    add.surface(parser)
    add.operations(parser)
    add.kinematics(parser, required=False)  # A theory that cannot be integrated is refused first.
    parser.add_argument("--dim", metavar="D", help="the dimension, any real number")
    add.flag(
        parser,
        "--renormalise --renormalize",
        "in D = 4: no tadpoles, and each one-loop bubble subtracted at zero momentum",
    )
    add.colours(parser, values=True)
    parser.add_argument(
        "--samples",
        type=add.whole,
        metavar="N",
        help="stop after N (default: 500000, or as needed)",
    )
    parser.add_argument(
        "--precision", type=float, metavar="R", help="stop at this relative error, as 0.01"
    )
    parser.add_argument("--seed", type=add.whole, metavar="K", help="fixes the result (default 0)")
    add.flag(parser, "--compare", "also integrate the Feynman diagrams one by one")
    add.flag(
        parser,
        "--before-loops",
        "stay at the file's loop momenta, and compare with the Feynman form",
    )
    add.flag(parser, "--json", "print JSON")
    add.max_terms(parser)
    add.workers(parser)


def _draw(parser: ArgumentParser) -> None:
    parser.add_argument("what", choices=PICTURES)
    add.surface(parser, "a .svg, .png or .pdf file; for diagrams also .dot")
    parser.add_argument(
        "--word", "--curve", help="for curve: its mountainscape, or its name in curve variables"
    )
    parser.add_argument(
        "--first", type=add.whole, metavar="N", help="for diagrams: show the first N (default 24)"
    )
    parser.add_argument(
        "--pick", type=add.numbers, metavar="LIST", help="for diagrams: show these, as 1,4,7-9"
    )
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--labels",
        type=str.lower,
        choices=LABELS,
        help="for diagrams: on the edges (default momenta)",
    )
    group.add_argument(
        "--no-labels", dest="labels", action="store_const", const="none", help="as --labels none"
    )
    parser.add_argument(
        "--no-title", dest="title", action="store_false", help="leave out the title"
    )
    add.form(parser)
    add.variables(parser)
    add.operations(parser)
    add.colours(parser)


COMMANDS: dict[str, tuple[str, Callable[[ArgumentParser], None], list[str]]] = {
    "integrand": (
        "write the loop integrand of a colour structure",
        _integrand,
        [
            '"(1)(2,3)" --shifts',
            "4 --loops 2 --form feynman --format json -o planar.json",
            "6 --loops 2 --all-colours --form feynman --format form -o whole.frm",
            "4 --loops 1 --theory pions --form feynman --variables dual",
            '"(1)(2,3)" --theory gluons --fields "A c~ c" --form feynman',
            "12 --loops 2 --form feynman --format c --compact -o big.c",
            "6 --residue X13 --without X14 --format mathematica --named",
        ],
    ),
    "count": (
        "count its diagrams, each weighted by 1/|Aut|",
        _count,
        ['"()" --genus 2 --onepi', "4 --loops 2 --all-colours --theory phi3+phi4 --by-vertices"],
    ),
    "evaluate": (
        "evaluate the integrand without listing diagrams",
        _evaluate,
        [
            '"(1)(2,3)" --kinematics point.toml',
            "3 --loops 1 --form feynman --kinematics point.toml",
        ],
    ),
    "squared": (
        "sum the squared amplitude over colours and spins",
        _squared,
        ['4 --theory qcd --fields "q q~ A A" --N 3 -k massless.toml'],
    ),
    "series": (
        "expand a one-loop amplitude in eps",
        _series,
        ["4 --loops 1 -k massless.toml"],
    ),
    "surfaces": (
        "list the colour structures of a whole amplitude",
        _surfaces,
        ["4 --loops 1", "0 --loops 3 --json"],
    ),
    "families": (
        "write the amplitude as coefficients times integrals of few families",
        _families,
        [
            '"(1,2)" --genus 1',
            "4 --loops 1 --all-colours --massless --notadpole --json",
            "2 --loops 2 --theory gluons --onepi",
        ],
    ),
    "export": (
        "write a job that another loop code runs unchanged",
        _export,
        [
            "4 --loops 2 --onepi --to kira -o boxes",
            '"(1)(2,3)" --to pysecdec --kinematics point.toml -o job',
        ],
    ),
    "collect": (
        "read the tables of a reduction, and give each master integral's coefficient",
        _collect,
        ["boxes", "boxes --json -o masters.json"],
    ),
    "symanzik": (
        "print the curve integral: kernel, polynomials and headlights",
        _symanzik,
        ['"(1)(2)"', '"()" --genus 1 --kernel cuts --format latex'],
    ),
    "integrate": (
        "compute the amplitude by sampling its curve integral",
        _integrate,
        [
            "3 --loops 2 --notadpole --dim 2 --kinematics point.toml --precision 0.01",
            '"(1)(2,3)" --dim 3 --kinematics point.toml --compare',
            "4 --loops 2 --onshell --renormalise --kinematics scattering.toml",
        ],
    ),
    "check": (
        "run the symbolic checks; the status is 1 if one fails",
        add.surface,
        ['"(1)(2,3)"', "6"],
    ),
    "draw": (
        "draw diagrams, the cuts of the recursion, a curve or the fan",
        _draw,
        [
            'diagrams "(1)(2,3)" -o diagrams.svg',
            'curve "(1)(2)" --word "1 R e1 R e2 L e1 L 2" -o curve.png',
            "fan 6 -o fan.pdf",
        ],
    ),
}
