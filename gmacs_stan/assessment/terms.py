"""The words for results: of crab, males, molts and tiers only where the model has them."""

import re

from .structure import Structure
from .table import fleet_rows

_MULTIPLIERS = re.compile(r"\b(one|thousand|million|billion|of|x|[0-9]+)?s?\b|\W")
_WITHOUT_TIERS = {
    "the OFL": "the advised catch",
    "OFL": "Advised catch",
    "Bmsy": "Btarget",
    "Fmsy": "Ftarget",
    "the MSST": "the limit",
    "MSST": "Limit",
}
_OF_TIERS = re.compile(rf"\b({'|'.join(_WITHOUT_TIERS)})\b")


class Terms:
    """What one model's animals, biomass, years and reference points are called."""

    def __init__(self, model: Structure) -> None:
        self._model = model
        self.has_tiers = model.reference_points.has_tiers
        unit = model.numbers_unit.lower()
        names_another = bool(model.biology or _MULTIPLIERS.sub("", unit))
        self.is_crab = (
            "crab" in f"{unit} {model.name.lower()}"
            or bool(model.admb.in_force())
            or not names_another
        )
        self.animals = "crab" if self.is_crab else "animals"
        self.molts = self.is_crab or model.terminal_molt or model.shell_conditions > 1
        self.molts |= any(biology.skips_molts for biology in model.sexes.values())
        names_males = self.is_crab or any(row.sex == "male" for row in fleet_rows(model))
        self.has_sexes = bool(model.female or (model.male and names_males))
        """False if the model's only "sex" stands for all animals."""

    @property
    def biomass(self) -> str:
        counted = [sex for sex, weight in self._model.spawning_weights.items() if weight > 0]
        sex = counted[0] if len(counted) == 1 and self.has_sexes else ""
        if self.is_crab:
            return f"Mature {sex} biomass" if sex else "Mature biomass"
        return f"{sex} spawning biomass".strip().capitalize()

    def year(self, year: int) -> str:
        """Write a model year. For crab it is the fishing year that it begins, as "2024/25"."""
        return f"{year}/{(year + 1) % 100:02d}" if self.is_crab and year >= 1000 else str(year)

    def say(self, text: str) -> str:
        """Reword one of the package's own texts about the OFL, Bmsy, Fmsy or the MSST."""
        return text if self.has_tiers else _OF_TIERS.sub(lambda m: _WITHOUT_TIERS[m[0]], text)

    def sexed(self, label: str) -> str:
        """Reword a label that begins with a sex, as "male 2001-2012"."""
        return label if self.has_sexes else re.sub(r"^male", f"all {self.animals}", label)
