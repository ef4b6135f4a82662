"""Read a study: a base model, and variants written as their changes from it."""

import hashlib
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import tomlkit
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, ValidationError
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from ..arguments import LARGEST_SEED, MOST_FITS
from ..assessment import Assessment, limits
from ..assessment.base import Part
from ..assessment.places import Places, in_order
from ..assessment.problems import Problem, unknown
from ..assessment.wording import problems_of
from ..errors import Fault, InputError
from . import Pin, with_places
from .native import toml_text
from .text import read_text

Seed = Annotated[int, Field(ge=0, le=LARGEST_SEED)]
Count = Annotated[int, Field(ge=1, le=MOST_FITS)]


class Options(Part):
    """Arguments of a public function. Those that are not given keep its defaults."""

    def given(self) -> dict[str, Any]:
        return {key: value for key, value in self if value is not None}


class Fitting(Options):
    method: Literal["map", "marginal", "laplace", "nuts"] | None = None
    seed: Seed | None = None
    starts: Count | None = None
    standard_errors: bool | None = None
    draws: PositiveInt | None = None
    chains: PositiveInt | None = None
    max_draws: PositiveInt | None = None
    target_accept: Annotated[float, Field(gt=0, lt=1)] | None = None


class Jitter(Options):
    starts: Count | None = None
    sd: PositiveFloat | None = None
    seed: Seed | None = None


class Retro(Options):
    peels: PositiveInt | None = None
    standard_errors: bool | None = None


class Profile(Options):
    quantities: tuple[str, ...] | None = None
    values: tuple[float, ...] | None = None
    points: Count | None = None
    width: PositiveFloat | None = None


class Selftest(Options):
    replicates: Count | None = None
    seed: Seed | None = None
    recruitment: Literal["fitted", "new"] | None = None


class Diagnostics(Options):
    """They run in this order. A jitter comes first, since it may find a better fit."""

    jitter: Jitter | None = None
    retro: Retro | None = None
    profile: Profile | None = None
    selftest: Selftest | None = None


class Entry(Part):
    """The keys of a model's section, other than its changes."""

    description: str = ""
    model: str | None = None
    gmacs_version: str | None = None
    pin: Pin | None = None
    like: str | None = None
    drop: tuple[str, ...] = ()
    fit: Fitting | None = None
    diagnostics: Diagnostics | None = None


class Document(Part):
    format_version: Literal[1]
    name: str | None = None
    fit: Fitting = Fitting()
    diagnostics: Diagnostics = Diagnostics()
    models: dict[str, Entry]
    ensemble: dict[str, NonNegativeFloat] = {}


@dataclass(frozen=True)
class Variant:
    """One model of a study, and what is to be done with it. `place` is its file and line."""

    name: str
    description: str
    model: Assessment
    fit: dict[str, Any]
    diagnostics: dict[str, dict[str, Any]]
    warnings: list[str]
    place: tuple[str, int | None]


@dataclass(frozen=True)
class Plan:
    """A study as its file gives it. The base comes first, and the `weights` sum to 1."""

    name: str
    variants: list[Variant]
    weights: dict[str, float]
    files: dict[str, str]
    """The SHA-256 of each file that was read, by its path from the study's folder."""


def read_study(path: Path) -> Plan:
    """Read a study and build its models, or raise an InputError with every fault."""
    text = read_text(path, max_bytes=limits.TOML_BYTES)
    tree, lines = toml_text.parse(text)
    places = Places()
    places.update({keys: (str(path), line) for keys, line in (lines | {(): None}).items()})
    if "first_year" in tree:
        raise InputError(Fault("this is a model, and `run` takes a study of models", str(path)))
    changes = _take_changes(tree, text.content, path)
    try:
        document = Document.__pydantic_validator__.validate_python(tree)
    except ValidationError as error:
        raise InputError(*places.faults(problems_of(error, Document))) from None

    builder, faults = _Builder(path, document, places), list[Fault]()
    for name, entry in document.models.items():
        try:
            builder.add(name, entry, changes[name])
        except InputError as error:
            faults += error.faults
    if not document.models:
        faults.append(places.fault(Problem(("models",), "expected at least a base model")))
    if faults := faults or places.faults(_ensemble_problems(document, builder.variants)):
        raise InputError(*in_order(faults))
    total = sum(document.ensemble.values())
    return Plan(
        document.name or path.stem,
        list(builder.variants.values()),
        {name: weight / total for name, weight in document.ensemble.items() if weight},
        {_relative(file, path.parent): _checksum(file) for file in sorted(builder.files)},
    )


def _take_changes(tree: dict[str, Any], text: str, path: Path) -> dict[str, dict[Any, Any]]:
    """Move each model's changes out of the tree. They are keyed by the keys that lead to them."""
    models = tree.get("models")
    if not isinstance(models, dict):
        return {}
    try:
        written: Any = tomlkit.parse(text)["models"]
    except TOMLKitError as error:
        line = getattr(error, "line", None)
        raise InputError(Fault(f"not valid TOML: {error}", str(path), line)) from None

    def leaves(keys: tuple[str, ...], value: Any, item: Any) -> Iterator[tuple[Any, Any]]:
        # Dotted keys and sections lead to a setting. A table in braces is a whole value.
        if isinstance(value, dict) and value and not isinstance(item, InlineTable):
            for key, child in value.items():
                yield from leaves((*keys, key), child, item[key])
        else:
            yield keys, value

    return {
        name: {
            keys: value
            for key in [key for key in entry if key not in Entry.model_fields]
            for keys, value in leaves((key,), entry.pop(key), written[name][key])
        }
        for name, entry in models.items()
        if isinstance(entry, dict)
    }


class _Builder:
    def __init__(self, path: Path, document: Document, places: Places) -> None:
        self.path, self.document, self.places = path, document, places
        self.variants: dict[str, Variant] = {}
        self.files = {str(path)}

    def _refusal(self, name: str, keys: tuple[str, ...], message: str) -> InputError:
        return InputError(self.places.fault(Problem(("models", name, *keys), message)))

    def add(self, name: str, entry: Entry, changes: dict[tuple[str, ...], Any]) -> None:
        if (model := self._starting_point(name, entry)) is None:
            return
        edits = {".".join(keys): value for keys, value in changes.items()}
        for keys in changes:
            if (head := keys[0].partition(".")[0]) not in Assessment.model_fields:
                known = [*Assessment.model_fields, *Entry.model_fields]
                raise self._refusal(name, keys, unknown("key", head, known))
        if len(edits) < len(changes) or edits.keys() & set(entry.drop):
            raise self._refusal(name, (), "a setting is changed twice")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                model = model.replace(edits | dict.fromkeys(entry.drop))
            except ValueError as error:
                raise InputError(*self._placed(name, changes, error)) from None
        diagnostics = (entry.diagnostics or self.document.diagnostics).given()
        self.variants[name] = Variant(
            name,
            entry.description,
            model,
            (entry.fit or self.document.fit).given(),
            {key: options.given() for key, options in diagnostics.items()},
            [str(warning.message) for warning in caught],
            self.places["models", name],
        )

    def _placed(self, name: str, changes: Any, error: ValueError) -> Iterator[Fault]:
        """Put each fault on the line of the change that it names, or else on the section's."""
        for message in map(str, getattr(error, "faults", [error])):
            named = next((keys for keys in changes if ".".join(keys) in message), ())
            place = self.places.get(("models", name, *named), self.places["models", name])
            yield Fault(f"model {name!r}: {message}", *place)

    def _starting_point(self, name: str, entry: Entry) -> Assessment | None:
        """Give the model that an entry changes. None if that one has a fault of its own."""
        names = list(self.document.models)
        earlier = names[: names.index(name)]
        if entry.model is None:
            if not earlier:
                raise self._refusal(name, (), 'the base needs its files, as model = "FOLDER"')
            if entry.gmacs_version or entry.pin:
                raise self._refusal(name, (), "gmacs_version and pin go with model")
            if (source := entry.like or earlier[0]) not in earlier:
                raise self._refusal(name, ("like",), unknown("earlier model", source, earlier))
            return self.variants[source].model if source in self.variants else None
        if entry.like:
            raise self._refusal(name, ("like",), "give model or like, not both")
        if not os.path.exists(where := self.path.parent / entry.model):
            raise self._refusal(name, ("model",), f"there is no file or folder {where}")
        model, read = with_places(where, gmacs_version=entry.gmacs_version, pin=entry.pin or "auto")
        self.files |= {file for file, _ in read.values() if os.path.isfile(file)}
        return model


def _ensemble_problems(document: Document, variants: dict[str, Variant]) -> Iterator[Problem]:
    if document.ensemble and not any(document.ensemble.values()):
        yield Problem(("ensemble",), "expected a weight above 0")
    first = None
    for name, weight in document.ensemble.items():
        if name not in variants:
            yield Problem(("ensemble", name), unknown("model", name, variants))
        elif weight:
            model = variants[name].model
            first = first or name
            if not model.reference_points.enabled:
                yield Problem(("ensemble", name), "this model has no OFL: its advice is turned off")
            for key in ("last_year", "mass_unit"):
                if (own := getattr(model, key)) != (other := getattr(variants[first].model, key)):
                    cause = f"its {key} is {own!r} and that of {first!r} is {other!r}"
                    yield Problem(("ensemble", name), f"{cause}, so their OFLs cannot be pooled")


def _relative(file: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # On Windows, it is on another drive.
        return file


def _checksum(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()
