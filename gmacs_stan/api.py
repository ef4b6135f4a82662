"""The public functions that join reading, preparing, fitting and labelling."""

import math
import os
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

from . import formats
from .arguments import check_seed
from .assessment import Assessment, limits
from .assessment.places import in_order
from .assessment.problems import Problem
from .assessment.processes import marked_random, penalised, with_random_effects
from .assessment.sheets.remarks import cautions_among
from .errors import EngineError, Fault, InputError
from .examples import example_folder
from .files import publish
from .formats import as_assessment

if TYPE_CHECKING:
    from xarray import DataTree

Model = Assessment | str | os.PathLike[str]

_CHAINS = 4
_METHOD_OPTIONS = {
    "map": {"starts", "standard_errors"},
    "marginal": {"starts", "standard_errors", "bias_correction"},
    "laplace": {"draws", "prior"},
    "nuts": {"draws", "prior", "chains", "max_draws", "max_minutes", "target_accept", "plain"},
}


def fit(
    model: Model,
    *,
    method: Literal["map", "marginal", "laplace", "nuts"] | None = None,
    engine: str = "auto",
    seed: int = 1,
    starts: int | None = None,
    standard_errors: bool = True,
    bias_correction: bool = False,
    draws: int | None = None,
    prior: bool = False,
    chains: int | None = None,
    max_draws: int | None = None,
    max_minutes: float | None = None,
    target_accept: float | None = None,
    plain: bool = False,
    cores: int | None = None,
    progress: bool = False,
) -> "DataTree":
    """Fit an assessment.

    Parameters
    ----------
    model : Assessment or path
        The model, or a folder or file in either format.
    method : {"map", "marginal", "laplace", "nuts"}, optional
        The optimum with standard errors; the same with the random effects integrated out; draws
        from a normal approximation; or the posterior. By default "marginal" if some deviations
        have `random = true`, and else "map".
    engine : {"auto", "cmdstan", "embedded"}
        "auto" takes the embedded engine wherever it is installed, and else CmdStan.
    seed : int
        Seeds every random choice.
    starts : int, optional
        MAP and marginal: search from this many starts and keep the best optimum. By default there
        is one start, and then restarts along any weakly determined parameters; with 1, none.
    standard_errors : bool
        MAP and marginal: whether to compute them.
    bias_correction : bool
        Marginal: also give the mean of each derived quantity over the random effects.
    draws : int, optional
        Laplace: the number of draws. NUTS: the draws of each chain before any extension.
    prior : bool
        Laplace and NUTS: also draw from the prior.
    chains, max_draws, max_minutes : optional
        NUTS: the number of chains, and how far a run that has not converged may be extended,
        in draws of each chain and in minutes.
    target_accept : float, optional
        NUTS: the acceptance rate that the step size aims at.
    plain : bool
        NUTS: use Stan's defaults, without the metric and the reparameterisation.
    cores : int, optional
        The most cores to use; by default all.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    xarray.DataTree
        The results. A fit that has not converged is returned too, with `attrs["converged"]` 0.
        `summary` lists its cautions, which are reasons not to trust it even if it has.

    Raises
    ------
    InputError
        If the model cannot be fitted as given, or an option does not apply to the method.
    EngineError
        If the engine is missing or fails.
    """
    began = time.perf_counter()
    assessment = as_assessment(model)
    method = method or ("marginal" if marked_random(assessment) else "map")
    if method not in _METHOD_OPTIONS:
        raise InputError(f"there is no method {method!r}; choose from {', '.join(_METHOD_OPTIONS)}")
    check_seed(seed)
    offered: dict[str, Any] = {
        "starts": starts,
        "standard_errors": None if standard_errors else False,
        "bias_correction": bias_correction or None,
        "draws": draws,
        "prior": prior or None,
        "chains": chains,
        "max_draws": max_draws,
        "max_minutes": max_minutes,
        "target_accept": target_accept,
        "plain": plain or None,
    }
    options = {name: value for name, value in offered.items() if value is not None}
    if foreign := [name for name in options if name not in _METHOD_OPTIONS[method]]:
        raise InputError(*(f"{name} is not an option of the {method} method" for name in foreign))
    for name, count in (("starts", starts), ("cores", cores)):
        if count is not None and count < 1:
            raise InputError(f"{name} must be at least 1; found {count}")
    if draws is not None:
        total = draws * (chains or _CHAINS) if method == "nuts" else draws
        if message := limits.excess("draws", total, limits.DRAWS):
            raise InputError(message)
    assessment = with_random_effects(assessment) if method == "marginal" else penalised(assessment)

    from .engines import get_engine
    from .inference.map.phases import single_threaded_algebra
    from .standata import prepare

    program, stan = prepare(assessment), get_engine(engine, cores=cores)
    fitter = _fitter(method)
    with single_threaded_algebra():
        tree = fitter(program, stan, seed=seed, progress=progress, **options)
    return _annotated(tree, assessment, stan, began)


def evaluate(
    model: Model, *, par: str | os.PathLike[str] | None = None, engine: str = "auto"
) -> "DataTree":
    """Compute the objective and every output at given parameters, without fitting.

    Parameters
    ----------
    model : Assessment or path
        The model. Its parameters are taken at their starting values.
    par : path, optional
        A `gmacs.par` or `Gmacsall.out` that gives the values instead. `model` must then be the
        path of the ADMB files that it belongs to, or of any model if `export` wrote the file.
    engine : {"auto", "cmdstan", "embedded"}
        As for `fit`.

    Returns
    -------
    xarray.DataTree
        Laid out as a fit, with no standard errors.
    """
    began = time.perf_counter()
    if par is None:
        assessment = as_assessment(model)
    elif isinstance(model, Assessment):
        raise InputError("par goes with the path of ADMB files; use with_values on an Assessment")
    else:
        assessment = formats.read(model, par=par)

    from .engines import get_engine
    from .inference.map.fit import evaluate_at
    from .standata import prepare

    program, stan = prepare(assessment), get_engine(engine)
    return _annotated(evaluate_at(program, stan), assessment, stan, began)


def check(
    model: Model, *, gmacs_version: str | None = None, pin: formats.Pin = "auto"
) -> list[Fault]:
    """Review a model for likely mistakes, without fitting it.

    The model is also run once at its starting values, to find data that are further from their
    predictions than a poor start would put them.

    Parameters
    ----------
    model : Assessment or path
        The model, or a folder or file in either format.
    gmacs_version, pin
        As for `read`.

    Returns
    -------
    list of Fault
        The warnings. Each has a `message`, and a `file` and `line` if the model was read here.

    Raises
    ------
    InputError
        If the files are not a valid model.
    """
    assessment, places = formats.with_places(model, gmacs_version=gmacs_version, pin=pin)

    from .assessment.review import review

    warnings = [Fault(caution) for caution in cautions_among(assessment.notes)]
    warnings += places.faults(review(assessment, places))
    try:
        warnings += places.faults(_faults_at_the_starts(assessment))
    except InputError as error:
        warnings += error.faults
    except EngineError as error:
        warnings.append(Fault(f"the starting values were not tried; `evaluate` can: {error}"))
    return in_order(warnings)


def _faults_at_the_starts(model: Assessment) -> list[Problem]:
    from .cautions import Predictions, at_the_starts
    from .engines import get_engine
    from .inference.map.start_checks import explain
    from .inference.outputs import Outputs
    from .standata import prepare

    # Never CmdStan, which could take minutes to compile the program.
    program, stan = prepare(model), get_engine("embedded", cores=1)
    outputs = Outputs(program, stan, ("objective", "predictions")).at(program.start)
    values = {name: item.values[0] for name, item in outputs.items()}
    if not math.isfinite(values["objective"]):
        raise explain(program, stan, program.start)
    return at_the_starts(Predictions(model, program.tables, values))


def example(name: str = "small", folder: str | os.PathLike[str] | None = None) -> Assessment:
    """Give one of the simulated example stocks.

    Parameters
    ----------
    name : {"small", "king_crab", "beverton_holt", "abalone"}
    folder : path, optional
        Also copy its files there, to start from. No file is overwritten.

    Returns
    -------
    Assessment
    """
    source = example_folder(name)
    if folder is not None:
        files = sorted(source.iterdir(), key=lambda path: (path.suffix == ".toml", path.name))
        publish(folder, {path.name: path.read_bytes() for path in files}, overwrite=False)
    return formats.read(source)


def _fitter(method: str) -> Callable[..., "DataTree"]:
    if method == "nuts":
        from .inference.bayes.nuts import fit_nuts

        return fit_nuts
    if method == "laplace":
        from .inference.bayes.laplace import fit_laplace

        return fit_laplace
    from .inference.map.fit import fit_map

    return fit_map


def _annotated(tree: "DataTree", model: Assessment, engine: Any, began: float) -> "DataTree":
    """Add what the user should know of the run: its time, its cautions, and any warnings."""
    from .cautions import add_cautions
    from .results.access import add_notes

    add_notes(tree, *engine.notes, *(f"Check the model: {w}" for w in formats.check(model)))
    add_cautions(tree)
    tree.attrs["seconds"] = time.perf_counter() - began
    return tree
