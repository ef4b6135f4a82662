"""Labels for the population and the fisheries through time."""

from itertools import groupby

import numpy as np

from ..listing import Data
from ..ranges import gear_places
from ..sheet import Array, Sheet
from ..stock import Stock

RATE = "per year"


def growth_periods(stock: Stock) -> dict[str, int]:
    """Name each sex's distinct growth matrices by their years, and give their positions."""
    periods: dict[str, int] = {}
    for sex, places in stock.growths.places.items():
        spans: dict[int, list[str]] = {}
        for place, run in groupby(zip(places, stock.model.years, strict=True), lambda p: p[0]):
            years = [year for _, year in run]
            spans.setdefault(place, []).append("-".join(map(str, sorted({years[0], years[-1]}))))
        periods |= {f"{sex} {', '.join(each)}": place - 1 for place, each in spans.items()}
    return periods


def label_series(sheet: Sheet) -> None:
    mass, numbers = sheet.model.mass_unit, sheet.model.numbers_unit
    if sheet.has("parameter"):
        text = "Estimated parameters as the model states them: an offset is not yet applied"
        sheet.copy("parameter", "parameter", "", text)
    if sheet.has("natural_value"):
        text = "What offsets and blocks come to, on the natural scale"
        sheet.copy("natural_value", "natural", "", text)
    if sheet.has("mature_biomass"):
        f = np.moveaxis(sheet.take("fishing_mortality", "fleet", "year", "sex"), 1, 2)
        selected = np.moveaxis(sheet.take("selected_biomass", "fleet", "year"), 1, 2)
        sheet.copy("mature_biomass", "year", mass, "Mature biomass at spawning")
        sheet.copy("dynamic_b0", "year", mass, "Mature biomass had there been no fishing")
        sheet.copy("recruits", "year sex", numbers, "Recruits")
        sheet.put("fishing_mortality", f, "year fleet sex", RATE, "Fully selected F")
        sheet.put("selected_biomass", selected, "year fleet", mass, "Selected biomass in season 1")
    if sheet.has("final_curves"):
        n = len(sheet.coords["fleet"])
        curves = np.moveaxis(sheet.take("final_curves", "sex", 2 * n + 1, "size"), 1, 2)
        m = sheet.take("mean_mortality", "year", "group")
        dims = "fleet sex size"
        sheet.put("mean_natural_mortality", m, "year group", RATE, "M, averaged over the classes")
        sheet.put("final_selectivity", curves[:, :n], dims, "share", "The last year's selectivity")
        sheet.put("final_retention", curves[:, n:-1], dims, "share", "The last year's retention")
        sheet.put(
            "final_molt_probability",
            curves[:, -1],
            "sex size",
            "probability",
            "The last year's chance of molting",
        )


def label_detail(sheet: Sheet, data: Data, growths: list[int]) -> None:
    """Spread the distinct curves and rates over the years, sexes and fleets that point to them."""
    model = sheet.model
    n_years, n_groups, n_sexes = data["n_years"], data["n_groups"], data["n_sexes"]
    per_sex = n_groups // n_sexes
    all_f, curves = sheet.take("f"), sheet.take("curves", -1, "size")

    def by_group(places: np.ndarray) -> np.ndarray:
        return places.reshape(*places.shape[:-1], n_years, n_groups) - 1

    def for_all_points(array: Array) -> Array:
        return np.broadcast_to(array, (sheet.n_points, *array.shape))

    numbers = np.moveaxis(sheet.take("numbers", "season", "year", "group", "size"), 1, 2)
    unit = model.numbers_unit
    sheet.put("numbers", numbers, "year season group size", unit, "Numbers at a season's start")
    sheet.copy("final_numbers", "group size", unit, "Numbers at the start of the next year")

    sheet.copy("natural_mortality", "year group size", RATE, "Natural mortality")
    f = np.zeros((sheet.n_points, n_years, data["n_seasons"], data["n_fleets"], n_sexes))
    seasons = np.repeat(np.arange(data["n_seasons"]), np.diff(data["first_fishery"]))
    for season, fleet, places in zip(
        seasons, data["fishery_fleet"], data["fishery_f"], strict=True
    ):
        f[:, :, season, fleet - 1] = all_f[:, by_group(places)[:, ::per_sex]]
    sheet.put("f_by_season", f, "year season fleet sex", RATE, "Fully selected F")

    gears = gear_places(data)
    capture, dims = sheet.take("capture", -1, "size"), "year fleet sex size"
    sheet.put("selectivity", capture[:, gears], dims, "share", "Selectivity")
    sheet.put("retention", curves[:, data["gear_retention"][gears] - 1], dims, "share", "Retention")
    for name, key, description in (
        ("molt_probability", "molt_of", "Chance of molting"),
        ("maturation_probability", "maturation_of", "Chance of maturing, by size after the molt"),
    ):
        sheet.put(name, curves[:, data[key].T - 1], "year sex size", "probability", description)
    sheet.put(
        "growth",
        sheet.take("growth", -1, "size", "size")[:, growths],
        "growth_matrix size to_size",
        "probability",
        "Where molting crab go",
    )
    sizes = sheet.take("recruit_sizes", -1, "size")
    entering = sizes[:, by_group(data["recruit_sizes_of"])[-1].reshape(n_sexes, per_sex)]
    sheet.put(
        "recruit_sizes", entering.sum(axis=2), "sex size", "share", "The last recruits' sizes"
    )
    sheet.put(
        "weight",
        for_all_points(data["given_weights"].T[by_group(data["mass_of"])]),
        "year group size",
        f"{model.mass_unit} / {unit}",
        "Weight at size",
    )
    removals = np.moveaxis(sheet.take("removals", 2, "fleet", "year"), 2, 3)
    mass = model.mass_unit
    sheet.put("dead_catch", removals[:, 0], "year fleet", mass, "Retained catch and dead discards")
    sheet.put("retained_catch", removals[:, 1], "year fleet", mass, "Retained catch")
