"""What the value of each parameter can be, whatever its bounds."""

from .curves import CURVE_DOMAINS
from .parameters import ANY, NOT_NEGATIVE, POSITIVE, Domain

_BY_KEY = {
    **dict.fromkeys(("catchability", "multiplier", "sigma", "sex_ratio_sd", "sd"), POSITIVE),
    **dict.fromkeys(("size_mean", "size_scale", "female_size_mean", "female_size_scale"), POSITIVE),
    **dict.fromkeys(("linf", "kappa", "linf_sd", "kappa_sd", "max_increment"), POSITIVE),
    **dict.fromkeys(("small_before", "small_after", "large_before", "large_after"), POSITIVE),
    **dict.fromkeys(("rate", "extra_cv"), NOT_NEGATIVE),
    "steepness": Domain(0.2, 1.0, "above 0.2 and at most 1", excluded=(0.2,)),
    "compensation": Domain(1.0, words="above 1", excluded=(1.0,)),
    "autocorrelation": Domain(-1.0, 1.0, "between -1 and 1", excluded=(-1.0, 1.0)),
    "power": POSITIVE,
    "drift": Domain(-1.0, words="above -1", excluded=(-1.0,)),
    **CURVE_DOMAINS,
}


def domain_of(name: str) -> Domain:
    """Give the domain of a parameter, by its dotted name."""
    if name.startswith("other_parameters.") and not name.endswith(".deviations.sd"):
        return ANY
    if name.startswith("initial.f."):
        return NOT_NEGATIVE
    if name.endswith(".growth.scale"):
        return POSITIVE
    owner, _, key = name.rpartition(".")
    return ANY if owner.endswith(".spline") else _BY_KEY.get(key.partition("[")[0], ANY)
