"""The steps of a total allowable catch, as text for a terminal."""

from collections.abc import Mapping
from typing import Any

from .text import aligned, figure

_BINDING = {"rate": "The rate binds.", "cap": "The cap binds."}


def describe(tac: Mapping[str, Any]) -> str:
    """Show the amounts, the two limits, the TAC against the ABC, and any posterior."""
    doubt = "" if tac["units_confirmed"] else " (unconfirmed)"
    numbers, mass = tac["numbers_unit"] + doubt, tac["mass_unit"] + doubt
    reading = f", in the reading {tac['reading']!r}" if tac["reading"] else ""
    heading = f"{tac['rule']}{reading}: the TAC for {tac['year']}"
    heading += ", at the MAP estimates" * bool(tac["posterior"])
    heading += f"\nSource: {tac['source']}" * bool(tac["source"])
    each = "kg_each" if tac["units_confirmed"] else "mean_weight"
    limits = [["limit", "share", f"numbers, {numbers}", _words(each), f"weight, {mass}"]]
    for name, limit in tac["limits"].items():
        cells = (figure(limit[key]) for key in ("share", "numbers", each, "weight"))
        limits.append([f"{name} x {_words(limit['of'])}", *cells])
    parts = [heading, _amounts(tac["amounts"]), aligned(limits), _result(tac, numbers, mass)]
    if tac["abc"]:
        parts.append(_abc(tac["abc"], mass))
    if tac["posterior"]:
        parts.append(_posterior(tac["posterior"], numbers, mass))
    return "\n\n".join(parts)


def _words(name: str) -> str:
    return name.replace("_", " ")


def _amounts(amounts: Mapping[str, Mapping[str, Any]]) -> str:
    rows = [["amount", "value", "unit", "mean", "of years", "over its mean", "closed below"]]
    for name, each in amounts.items():
        years = "{}-{}".format(*each["mean_years"]) if each["mean_years"] else "-"
        label = _words(name) + " (given)" * each["given"]
        value, mean, status, least = (
            figure(each[key]) for key in ("value", "mean", "status", "closed_below")
        )
        rows.append([label, value, each["unit"], mean, years, status, least])
    return aligned(rows)


def _result(tac: Mapping[str, Any], numbers: str, mass: str) -> str:
    if tac["closed"]:
        low = [_words(name) for name, each in tac["amounts"].items() if each["closes"]]
        return f"The fishery is CLOSED. Below the threshold: {', '.join(low)}.\nTAC: 0"
    text = f"{_BINDING[tac['binding']]}\nTAC: {figure(tac['weight'])} {mass}"
    if tac["units_confirmed"]:
        return f"{text}, {figure(tac['million_lb'], 5)} million lb, {tac['animals']:,.0f} animals"
    return f"{text}, {figure(tac['numbers'])} {numbers}"


def _abc(abc: Mapping[str, Any], mass: str) -> str:
    dead = abc["dead_catch_at_tac"]
    taken = "The fishery could not take the TAC."
    if dead is not None:
        taken = f"With discards and bycatch, {figure(dead)} would die at this TAC."
    return (
        f"The ABC is {figure(abc['abc'])} {mass}, of which {figure(abc['retained'])} is retained. "
        f"{taken} That is {'ABOVE' if abc['exceeded'] else 'within'} the ABC."
    )


def _posterior(posterior: Mapping[str, Any], numbers: str, mass: str) -> str:
    rows = [["TAC", *posterior["weight"]]]
    for key, unit in (("weight", mass), ("numbers", numbers)):
        rows.append([f"{key}, {unit}", *(figure(x, 5) for x in posterior[key].values())])
    chances = {"closed": "closed", "cap_binds": "the cap binds", "abc_exceeded": "above the ABC"}
    said = [
        f"P({words}) = {posterior[f'probability_{key}']:.3f}"
        for key, words in chances.items()
        if posterior[f"probability_{key}"] is not None
    ]
    title = f"Over {posterior['draws']} draws, with a closure as 0"
    return f"{title}\n{aligned(rows)}\n{', '.join(said)}"
