"""What a scenario asks for, in words."""

from collections.abc import Iterator

from aafdb.spec.doses import caps_occasions, grams_per_day
from aafdb.spec.model import Price, Scenario
from aafdb.spec.prices import ALL, beverages_of
from aafdb.vocabulary.wording import SEXES, joined

OPENING = "In the scenario, "


def scenario_words(scenario: Scenario | None) -> str:
    """The change in drinking, as a clause."""
    if scenario is None:
        return "drinking is unchanged"
    return (joined(_changes(scenario)) or "drinking is unchanged") + reach_words(scenario)


def reach_words(scenario: Scenario) -> str:
    """Whom it reaches, in brackets, or nothing if it is everyone."""
    reach = [
        *(["among " + joined(SEXES[s] for s in scenario.sexes)] if scenario.sexes else []),
        *([f"at drinking ages {scenario.ages}"] if scenario.ages else []),
        *(["in " + joined(scenario.locations)] if scenario.locations else []),
    ]
    return f" (only {', '.join(reach)})" if reach else ""


def moves(change: float, digits: int = 4) -> str:
    """`falls by 10%` for -0.1."""
    percent = float(f"{100 * abs(change):.{digits}g}")
    return f"{'falls' if change < 0 else 'rises'} by {percent:g}%"


def _changes(scenario: Scenario) -> Iterator[str]:
    if scenario.price:
        yield from _prices(scenario.price)
    dose = "the mean dose" if scenario.shift == "mean" else "every dose"
    factors = {dose: scenario.consumption, "binge drinking's prevalence": scenario.binge}
    for subject, factor in factors.items():
        if factor is not None and factor != 1:
            yield f"{subject} {moves(factor - 1)}"
    if scenario.reduce_by is not None:
        grams = grams_per_day(scenario, "reduce_by", 0)
        yield f"each drinker drinks up to {grams:.3g} g a day less"
    if scenario.cap is not None:
        limit = "on one occasion" if caps_occasions(scenario) else "a day on average"
        yield f"nobody drinks more than {round(grams_per_day(scenario, 'cap', 0), 1):g} g {limit}"
    quitters = {"former drinkers": scenario.to_former, "lifetime abstainers": scenario.to_never}
    for group, share in quitters.items():
        if share:
            yield f"{100 * share:.4g}% of drinkers become {group}"


def _prices(price: Price) -> Iterator[str]:
    for beverage in beverages_of(price):
        if beverage.price_rise:
            name = "alcohol" if beverage.name == ALL else beverage.name
            yield f"the price of {name} {moves(beverage.price_rise, 3)}"
