"""The random effects on M that a projection carries forward."""

from ..assessment.parameters import Deviations
from .listing import Data, ints
from .stock import Stock
from .values import ZERO


def carried(stock: Stock) -> dict[str, tuple[Deviations, list[bool]]]:
    """Give each parameter whose random effects multiply M to the end, and the groups it serves."""
    model, parameters, owners = stock.model, stock.parameters, []
    for name in stock.mortality.rates():
        while other := parameters.parameter(name).same_as:
            name = other
        owners.append(name)
    found = {}
    for name in dict.fromkeys(owners):
        rate = parameters.parameter(name)
        on_logs = rate.scale == "log" and model.admb.exponential_effects_on_logs
        links = ("add",) if on_logs else ("exponential", *["add"] * (rate.scale == "log"))
        to_the_end = str(model.last_year) in parameters.vector(f"{name}.deviations")
        if (own := rate.deviations) and own.random and own.link in links and to_the_end:
            found[name] = own, [owner == name for owner in owners]
    return found


def future_effect_data(stock: Stock, *, wanted: bool = True, steady: bool = False) -> Data:
    """Write out the arguments of Stan's future_effect. When `steady` it has no new deviations."""
    parameters, places, model = stock.parameters, stock.values.places, stock.model
    effects = carried(stock) if wanted else {}
    past = [parameters.deviation_effects(name, own) for name, (own, _) in effects.items()]
    vectors = {f"{name}.deviations": own for name, (own, _) in effects.items()}
    return {
        "n_future_effects": len(effects),
        "past_effect": places(each.get(year, ZERO) for each in past for year in model.years),
        "effect_last_deviation": places(
            parameters.vector(k)[str(model.last_year)] for k in vectors
        ),
        "effect_sd": places(ZERO if steady else parameters.base(f"{k}.sd") for k in vectors),
        "effect_rho": places(
            parameters.base(f"{name}.autocorrelation") if own.autocorrelation else ZERO
            for name, own in vectors.items()
        ),
        "effect_is_walk": ints(own.walk for own in vectors.values()),
        "effect_acts_on": ints(acts for _, groups in effects.values() for acts in groups),
    }
