"""What is found while a model is put in GMACS's terms: what it cannot take, and what changes."""

from dataclasses import dataclass, field

VERSION = "2.20.32"


@dataclass
class Findings:
    """`refusals` and `changes` are by the name of a part of the model."""

    refusals: dict[str, str] = field(default_factory=dict)
    constants: list[str] = field(default_factory=list)
    """What adds a constant to the objective, and moves no estimate."""
    fit_steps: list[str] = field(default_factory=list)
    """ADMB's steps that the model lacks, and that change its fit."""
    advice_steps: list[str] = field(default_factory=list)
    """Those that change only its reference points and OFL."""
    bounded: list[str] = field(default_factory=list)
    """The parameters that get bounds of GMACS's or of ours."""
    remarks: list[str] = field(default_factory=list)

    def refuse(self, name: str, why: str) -> None:
        self.refusals.setdefault(name, why)

    def notes(self) -> list[str]:
        """Say in sentences how the files differ from the model."""
        notes = []
        if self.fit_steps:
            notes.append(
                "ADMB will give another objective, and may give other estimates and another OFL: "
                f"it takes steps that this model has off ({_steps(self.fit_steps)})."
            )
        if self.advice_steps:
            notes.append(
                "ADMB will give another OFL at the same estimates: it takes steps that this "
                f"model has off ({_steps(self.advice_steps)})."
            )
        if self.constants:
            notes.append(
                "ADMB's objective will differ by a constant, which moves no estimate, from "
                f"{'; '.join(dict.fromkeys(self.constants))}."
            )
        if self.bounded:
            notes.append(
                f"GMACS needs other bounds for {some(self.bounded)}. That matters only if an "
                "estimate lies on one."
            )
        return [*notes, *dict.fromkeys(self.remarks)]


def _steps(names: list[str]) -> str:
    return ", ".join(f"admb.{name}" for name in dict.fromkeys(names))


def some(names: list[str], most: int = 6) -> str:
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
