"""The commands and their options.

An option that is not given is absent from the result, so each default is stated once, by the
function that the command calls.
"""

import argparse
import math
import tomllib
from collections.abc import Callable
from typing import Any

from ..examples import EXAMPLES
from ..version import __version__

Parser = argparse.ArgumentParser

_EPILOG = """\
Start with:  gmacs-stan example small stock
             gmacs-stan fit stock

Exit status: 0 done; 2 bad input; 3 finished without converging, with the results written and
marked so; 1 the engine failed; 130 interrupted."""
_MODEL = "a folder or file: assessment.toml with its tables, or GMACS's own files"
_FIT = "a fit.nc, or the folder that holds it"


def build_parser() -> Parser:
    """Describe the whole command line."""
    parser = Parser(
        prog="gmacs-stan",
        description="Size-structured crab stock assessments in Stan.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"gmacs-stan {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (purpose, describe) in _COMMANDS.items():
        describe(
            commands.add_parser(
                name,
                help=purpose,
                description=purpose[0].upper() + purpose[1:] + ".",
                argument_default=argparse.SUPPRESS,
                allow_abbrev=False,
            )
        )
    return parser


def _checked(kind: type, wanted: str, allowed: Callable[[Any], bool]) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            if allowed(value := kind(text)):
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"expected {wanted}; found {text!r}")

    return convert


_count = _checked(int, "a whole number of at least 1", lambda n: n >= 1)
_seed = _checked(int, f"a whole number from 0 to {2**31 - 1}", lambda n: 0 <= n < 2**31)
_number = _checked(float, "a number", math.isfinite)
_positive = _checked(float, "a positive number", lambda x: 0 < x < math.inf)
_fraction = _checked(float, "a number between 0 and 1", lambda x: 0 < x < 1)


def _change(text: str) -> tuple[str, Any]:
    """Read KEY=VALUE. The value is as in a TOML file, and a bare word needs no quotes."""
    key, equals, value = text.partition("=")
    if not (key and equals):
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE; found {text!r}")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except ValueError:
        return key.strip(), value


def _off(parser: Any, flag: str, purpose: str) -> None:
    dest = flag.removeprefix("--no-").replace("-", "_")
    parser.add_argument(flag, dest=dest, action="store_false", help=purpose)


def _model(parser: Parser, *, or_fit: bool = False, par: bool = False) -> None:
    parser.add_argument("model", metavar="MODEL", help=_MODEL + ("; or a fit" if or_fit else ""))
    admb = parser.add_argument_group("GMACS files")
    admb.add_argument("--gmacs-version", metavar="V", help="the version that they were run with")
    admb.add_argument(
        "--pin",
        choices=("auto", "ignore", "fixed", "all"),
        help="what to take from gmacs.pin: as ADMB would, nothing, fixed values, or all values",
    )
    if par:
        admb.add_argument(
            "--par", metavar="FILE", help="take the parameters from a gmacs.par or Gmacsall.out"
        )


def _engine(parser: Parser) -> None:
    parser.add_argument(
        "--engine",
        choices=("auto", "cmdstan", "embedded"),
        help="default: auto, the embedded engine wherever it is installed, and else CmdStan",
    )


def _seeded(parser: Parser) -> None:
    parser.add_argument("--seed", type=_seed, metavar="N", help="seed of random draws (default 1)")


def _json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print the summary as JSON alone")


def _history(parser: Parser) -> None:
    parser.add_argument("--history", metavar="CSV", help="past official figures, for the report")


def _result(parser: Parser, default: str) -> None:
    _engine(parser)
    parser.add_argument(
        "--out", metavar="DIR", default=default, help=f"where to write (default: {default})"
    )
    _off(parser, "--no-report", "do not write report.html")
    _history(parser)
    _off(parser, "--no-progress", "do not show progress")


def _new_model(parser: Parser) -> None:
    parser.add_argument("--out", metavar="DIR", required=True, help="where to write the model")
    parser.add_argument("--overwrite", action="store_true", help="replace a model that is in DIR")


def _batch(parser: Parser, name: str) -> None:
    _model(parser, or_fit=True)
    _result(parser, f"results-{name}")
    _where(parser)


def _where(parser: Parser) -> None:
    where = parser.add_argument_group("where the fits run")
    where.add_argument(
        "--workers", type=_count, default=None, metavar="N", help="processes (default: the cores)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to use instead")


def _fit(parser: Parser) -> None:
    _model(parser)
    parser.add_argument(
        "--method",
        choices=("map", "marginal", "laplace", "nuts"),
        help="default: map, or marginal if some deviations are marked random",
    )
    _result(parser, "results")
    _seeded(parser)
    _json(parser)
    parser.add_argument("--cores", type=_count, metavar="N", help="the most cores to use")
    group = parser.add_argument_group("map and marginal")
    group.add_argument(
        "--starts",
        type=_count,
        metavar="N",
        help="keep the best of N starts (default: one start, then restarts along weakly "
        "determined parameters; 1: no restarts)",
    )
    _off(group, "--no-standard-errors", "stop at the optimum")
    group.add_argument(
        "--bias-correction", action="store_true", help="marginal: also give bias-corrected results"
    )
    group = parser.add_argument_group("laplace and nuts")
    group.add_argument("--draws", type=_count, metavar="N", help="draws, of each chain for nuts")
    group.add_argument("--prior", action="store_true", help="also draw from the prior")
    group = parser.add_argument_group("nuts")
    group.add_argument("--chains", type=_count, metavar="N", help="default: 4")
    group.add_argument(
        "--max-draws", type=_count, metavar="N", help="extend each chain to at most N draws"
    )
    group.add_argument(
        "--max-minutes", type=_positive, metavar="M", help="do not extend the run beyond M minutes"
    )
    group.add_argument(
        "--target-accept", type=_fraction, metavar="P", help="raise it to take smaller steps"
    )
    group.add_argument("--plain", action="store_true", help="sample with Stan's own defaults")


def _evaluate(parser: Parser) -> None:
    _model(parser, par=True)
    _engine(parser)
    _json(parser)
    parser.add_argument("--out", metavar="DIR", help="also write fit.nc and summary.json there")


def _convert(parser: Parser) -> None:
    _model(parser, or_fit=True, par=True)
    _new_model(parser)
    formats = "toml, our format (default), or gmacs, the files of ADMB GMACS 2.20.32"
    parser.add_argument("--to", dest="format", choices=("toml", "gmacs"), help=formats)


def _update(parser: Parser) -> None:
    _model(parser)
    parser.add_argument("--data", metavar="DIR", required=True, help="tables of the new rows")
    _new_model(parser)
    parser.add_argument(
        "--last-year", type=_count, metavar="YEAR", help="default: the earliest that the rows allow"
    )
    _json(parser)


def _diff(parser: Parser) -> None:
    parser.add_argument("old", metavar="OLD", help=_MODEL + "; or a fit")
    parser.add_argument("new", metavar="NEW", help="another")
    _json(parser)


def _many_models(parser: Parser, default: str) -> None:
    parser.add_argument("--out", metavar="DIR", default=default, help="default: %(default)s")
    _engine(parser)
    _off(parser, "--no-progress", "do not show progress")
    _where(parser)


def _bridge(parser: Parser) -> None:
    _diff(parser)
    parser.add_argument(
        "--step",
        nargs="+",
        action="append",
        metavar="NAME",
        help="the differences of the next step, perhaps as LABEL=NAME; the usual steps follow",
    )
    parser.add_argument("--list", action="store_true", help="show the steps, and fit nothing")
    _many_models(parser, "results-bridge")


def _run(parser: Parser) -> None:
    parser.add_argument("study", metavar="STUDY", help="a TOML file of a base model and variants")
    _json(parser)
    _many_models(parser, "results-run")


def _simulate(parser: Parser) -> None:
    _model(parser, or_fit=True, par=True)
    _new_model(parser)
    _engine(parser)
    _seeded(parser)
    _off(parser, "--no-noise", "write the predictions themselves")
    _recruitment(parser)


def _recruitment(parser: Parser) -> None:
    parser.add_argument(
        "--recruitment",
        choices=("fitted", "new"),
        help="keep the recruitment deviations (the default), or draw new ones",
    )


def _retro(parser: Parser) -> None:
    _batch(parser, "retro")
    parser.add_argument("--peels", type=_count, metavar="N", help="years to remove (default 5)")
    _off(parser, "--no-standard-errors", "fit the peels without them")


def _jitter(parser: Parser) -> None:
    _batch(parser, "jitter")
    parser.add_argument("--starts", type=_count, metavar="N", help="default: 20")
    parser.add_argument("--sd", type=_positive, metavar="X", help="how far the starts are moved")
    _seeded(parser)


def _profile(parser: Parser) -> None:
    _batch(parser, "profile")
    what = "a parameter, or a quantity such as mature_biomass (the default) or ofl"
    parser.add_argument("names", nargs="*", default=[], metavar="NAME", help=what)
    parser.add_argument("--over", action="append", default=[], metavar="NAME", help="one more NAME")
    parser.add_argument("--values", type=_number, nargs="+", metavar="V", help="where to hold it")
    parser.add_argument("--points", type=_count, metavar="N", help="or how many values (default 9)")
    parser.add_argument(
        "--width", type=_positive, metavar="SDS", help="and how far to each side (default 3)"
    )


def _selftest(parser: Parser) -> None:
    _batch(parser, "selftest")
    parser.add_argument("--replicates", type=_count, metavar="N", help="default: 100")
    _seeded(parser)
    _recruitment(parser)


def _reweight(parser: Parser) -> None:
    _model(parser, or_fit=True)
    _result(parser, "results-reweight")
    parser.add_argument(
        "--method", choices=("francis", "mcallister_ianelli"), help="default: francis"
    )
    parser.add_argument("--series", nargs="+", metavar="NAME", help="default: every composition")
    parser.add_argument("--max-iterations", type=_count, metavar="N", help="default: 20")
    parser.add_argument(
        "--tolerance", type=_positive, metavar="X", help="relative change to stop at (default 0.01)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace a model in DIR/model")


def _project(parser: Parser) -> None:
    parser.add_argument("fit", metavar="FIT", help=_FIT)
    _result(parser, "results-project")
    _seeded(parser)
    group = parser.add_argument_group("the future (defaults: the model's projection settings)")
    group.add_argument("--last-year", type=_count, metavar="YEAR", help="the last year projected")
    group.add_argument("--levels", type=_number, nargs="+", metavar="X", help="levels of fishing")
    group.add_argument(
        "--by-year",
        type=_number,
        nargs="+",
        action="append",
        metavar="X",
        help="one more level, with a value for each year; the last serves any later years",
    )
    group.add_argument(
        "--levels-are",
        choices=("f", "multiplier", "catch", "fmsy", "tac"),
        help="an F, a multiple of recent F, a retained catch, or a multiple of Fmsy or the TAC",
    )
    switch = argparse.BooleanOptionalAction
    group.add_argument("--control-rule", action=switch, help="let the control rule cap F")
    group.add_argument(
        "--control-limit", choices=("fofl", "abc"), help="to the OFL's F, or to the ABC"
    )
    group.add_argument("--bycatch", action=switch, help="let the other fleets go on fishing")
    group.add_argument(
        "--recruitment",
        choices=("resample", "lognormal", "beverton_holt", "ricker"),
        help="where future recruits come from",
    )
    group.add_argument("--steepness", type=_positive, metavar="H", help="of the recruitment curve")
    group.add_argument("--sigma", type=_number, metavar="SD", help="of log recruitment")
    group.add_argument("--replicates", type=_count, metavar="N", help="trajectories at each level")
    group.add_argument(
        "--parameter-uncertainty",
        action=switch,
        help="let the parameters vary, as well as future recruitment (default: yes)",
    )
    _harvest_rule(parser, required=False)
    group = parser.add_argument_group("rebuilding")
    group.add_argument("--target", type=_positive, metavar="B", help="default: Bmsy")
    group.add_argument(
        "--selected-by", metavar="FLEET", help="follow what it selects, not mature biomass"
    )
    group.add_argument(
        "--rebuild-by", type=_count, metavar="YEAR", help="solve for the F that rebuilds by then"
    )
    group.add_argument(
        "--probability", type=_fraction, metavar="P", help="with this chance (default 0.5)"
    )


def _harvest_rule(parser: Parser, *, required: bool) -> None:
    group = parser.add_argument_group("the State's harvest rule")
    rules = "aleutian-east, aleutian-west, bristol-bay, snow, st-matthew, tanner, or your own file"
    group.add_argument("--rule", required=required, metavar="NAME|FILE", help=rules)
    group.add_argument("--reading", metavar="NAME", help="another reading that its file lists")
    group.add_argument(
        "--set",
        type=_change,
        action="append",
        metavar="KEY=VALUE",
        help="change a key of the rule, as in new_shell_share=0.8 or mature_males.given=5.7",
    )
    group.add_argument("--mass-unit", metavar="UNIT", help="the model's true unit, such as t")
    group.add_argument("--numbers-unit", metavar="UNIT", help="such as ones or thousands")


def _tac(parser: Parser) -> None:
    parser.add_argument("fit", metavar="FIT", help=_FIT)
    _harvest_rule(parser, required=True)
    _engine(parser)
    _json(parser)
    _off(parser, "--no-progress", "do not show progress")


def _posterior(parser: Parser) -> None:
    parser.add_argument("fit", metavar="FIT", help=_FIT)
    parser.add_argument(
        "--p-star", type=_fraction, metavar="P", help="risk that the ABC exceeds the true OFL"
    )
    parser.add_argument("--msst", type=_positive, metavar="S", help="MSST as a share of Bmsy")


def _report(parser: Parser) -> None:
    parser.add_argument("fit", metavar="FIT", help=_FIT)
    parser.add_argument(
        "--out", metavar="PATH", help="an .html file or a folder (default: beside the fit)"
    )
    _history(parser)


def _compare(parser: Parser) -> None:
    parser.add_argument("fits", nargs="+", metavar="FIT", help=_FIT)
    parser.add_argument("--labels", nargs="+", metavar="LABEL", help="a name for each fit")
    parser.add_argument(
        "--out", metavar="DIR", default="results-compare", help="default: %(default)s"
    )


def _export(parser: Parser) -> None:
    parser.add_argument("fit", metavar="FIT", help=_FIT)
    parser.add_argument(
        "--out", metavar="DIR", default="results-export", help="default: %(default)s"
    )
    parser.add_argument(
        "--format",
        choices=("csv", "gmacs", "stockplotr"),
        help="tidy tables and figures (default), ADMB GMACS's output files, or stockplotr's table",
    )
    parser.add_argument("--figures", choices=("png", "svg", "pdf", "none"), help="default: png")
    _history(parser)


def _safe(parser: Parser) -> None:
    parser.add_argument("source", metavar="FIT_OR_STUDY", help=_FIT + "; or a study's folder")
    parser.add_argument("--out", metavar="DIR", required=True, help="the chapter's folder")
    parser.add_argument("--model", metavar="NAME", help="a study's model to give (default: base)")
    _history(parser)
    group = parser.add_argument_group("what the model's units really are")
    group.add_argument("--mass-unit", metavar="UNIT", help="such as t, 'thousand t' or lb")
    group.add_argument("--numbers-unit", metavar="UNIT", help="such as ones or thousands")
    _off(parser, "--no-progress", "do not show progress")


def _example(parser: Parser) -> None:
    stocks = "; ".join(f"{name}: {what}" for name, what in EXAMPLES.items())
    parser.add_argument("name", choices=EXAMPLES, metavar="NAME", help=stocks)
    parser.add_argument("folder", metavar="DIR", help="where to write it")


def _init(parser: Parser) -> None:
    parser.add_argument("data", metavar="DATA", help="a folder of CSV or xlsx files, or a workbook")
    _new_model(parser)
    parser.add_argument(
        "--sizes",
        type=_number,
        nargs=3,
        metavar=("FIRST", "LAST", "WIDTH"),
        help="the outer edges and the width of the size classes (default: from the compositions)",
    )


def _install_cmdstan(parser: Parser) -> None:
    parser.add_argument("--version", metavar="V", help="default: the newest")


_COMMANDS: dict[str, tuple[str, Callable[[Parser], None]]] = {
    "example": ("write a simulated example stock to start from", _example),
    "init": ("write a first assessment.toml for your own tables", _init),
    "check": ("read a model and point out likely mistakes", _model),
    "fit": ("fit a model, and write fit.nc, summary.json and report.html", _fit),
    "evaluate": ("compute the objective and the advice at given parameters", _evaluate),
    "convert": ("write a model as assessment.toml and CSV files, or as GMACS's", _convert),
    "simulate": ("draw a data set at a model's starts or a fit's estimates", _simulate),
    "update": ("add new data to a model, and move its last year", _update),
    "diff": ("say how two models differ", _diff),
    "bridge": ("go from one model to another a change at a time, fitting each step", _bridge),
    "run": ("fit a study's base model and variants, and compare them", _run),
    "retro": ("refit without the last years, and give Mohn's rho", _retro),
    "jitter": ("refit from many starts, and keep the best optimum", _jitter),
    "profile": ("profile the objective over a parameter or a derived quantity", _profile),
    "selftest": ("refit simulated data, and give bias and coverage", _selftest),
    "reweight": ("tune the compositions' weights, and write the new model", _reweight),
    "project": ("project the stock from a fit", _project),
    "tac": ("give the State's total allowable catch under a harvest rule", _tac),
    "posterior": ("print the probabilities and checks of a Bayesian fit", _posterior),
    "report": ("write the HTML report of a fit", _report),
    "compare": ("set several fits side by side", _compare),
    "export": ("write a fit as CSV tables and figures, or for the R packages", _export),
    "safe": ("write the SAFE chapter as a Quarto project, for Word and HTML", _safe),
    "install-cmdstan": ("download and build CmdStan, the optional second engine", _install_cmdstan),
}
