"""Says what a scenario did to drinking, for a run and for a what-if alike."""

from dataclasses import replace

import numpy as np

from aafdb.errors import Remedy
from aafdb.notes import Notes
from aafdb.numerics.kernel import Kernel
from aafdb.numerics.quadrature import Array
from aafdb.numerics.scenario import Scenario
from aafdb.runs.strata_words import strata_named
from aafdb.spec.model import Spec
from aafdb.spec.scenario_words import OPENING, moves, reach_words, scenario_words


def note_scenario(spec: Spec, kernel: Kernel, reached: Array, notes: Notes) -> str:
    """`reached` flags the strata whose drinking changes. Returns what it did, as a clause."""
    scenario, change = spec.scenario, kernel.scenario
    assert scenario and change
    done = _change_words(kernel, reached)
    sentence = f"{OPENING}{done}{reach_words(scenario)}."
    message = f"{sentence} It asks that {scenario_words(scenario)}."
    if scenario.consumption and scenario.consumption < 0.5:
        meant = round(1 - scenario.consumption, 12)
        less = f"{100 * scenario.consumption:.4g}% less"
        notes.warn(
            f"{message} scenario.consumption is what remains: for {less}, give {meant:g}.",
            headline=sentence,
            remedies=[Remedy(f"Drink {less}", {"set": {"scenario.consumption": meant}})],
        )
    else:
        notes.add(message, headline=sentence)
    if change.shifts_mean and change.factor != 1 and kernel.categories is None:
        _warn_if_damped(kernel, change.factor, reached, notes)
    binge_curves = any(curve.binge_ln_rr or curve.dose == "occasion" for curve in kernel.curves)
    if scenario.binge is not None and not (binge_curves or spec.binge.surplus == "ignore"):
        notes.warn(
            "scenario.binge changes nothing: no curve of this run depends on binge drinking.",
            headline="The change in binge drinking has no effect: no curve here depends on it.",
        )
    if scenario.to_former is not None and not spec.risks.former_drinkers:
        notes.add("scenario.to_former acts as to_never: those who stop are given no excess risk.")
    if kernel.sampler.draws and change.demand:
        fixed = not all(b.elasticity_se for b in change.demand.beverages if b.price_rise)
        if fixed or len(change.slopes) > 1:
            notes.add(
                "An elasticity with no standard error is held fixed in the draws, so the interval "
                "of the cases avoided is too narrow."
            )
    return done + reach_words(scenario)


def _change_words(kernel: Kernel, reached: Array) -> str:
    """The change in the modelled dose, among those who drink before it."""
    strata = kernel.strata
    chosen = reached & ~strata["in_pregnancy"]
    chosen = chosen if chosen.any() else reached
    people = strata["population"][chosen]
    people = people if people.all() else np.ones_like(people)
    drinkers = max(people @ strata["p_current"][chosen], 1e-300)
    before, after = (people @ grams[chosen] / drinkers for grams in kernel.grams_per_capita)
    if not before:
        return "drinking is unchanged, since nobody drinks"
    change = after / before - 1
    if abs(change) < 0.0005:
        how = "is unchanged" if abs(change) < 1e-9 else "changes by under 0.1%"
        return f"drinking {how} in amount, at {_grams(before, 2)} g a day per drinker"
    # Enough digits for the two figures to bear the percentage out.
    digits = 2 if abs(change) > 0.095 else 3 if abs(change) > 0.0095 else 4
    return (
        f"drinking {moves(change, 2 if abs(change) < 0.1 else 3)}, "
        f"from {_grams(before, digits)} to {_grams(after, digits)} g a day per drinker"
    )


def _grams(grams: float, digits: int) -> str:
    return f"{grams:.0f}" if grams >= 10**digits else f"{float(f'{grams:.{digits}g}'):g}"


def _warn_if_damped(kernel: Kernel, factor: float, reached: Array, notes: Notes) -> None:
    before, after = replace(kernel, scenario=Scenario(factor, shifts_mean=True)).grams_per_capita
    asked = before * (factor - 1)
    if damped := strata_named(kernel, reached & ((after - before) * asked < 0.8 * asked**2)):
        notes.warn(
            f"The limit of {kernel.method.high_grams:g} g/day damps the scenario: the dose changes "
            f"by under 80% of what was asked in {damped}. The view drinking gives the change that "
            "was modelled.",
            headline="Heavy drinkers move by under 80% of what was asked, so the effect is low.",
            remedies=[Remedy("Change each drinker's dose", {"set": {"scenario.shift": "doses"}})],
        )
