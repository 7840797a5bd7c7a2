"""What limits a run's finding, in plain words and with the gravest first."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from aafdb.narrative.names import Names, counted_places, in_sentence, location_labels
from aafdb.narrative.outline import Outline
from aafdb.narrative.scope import Scope
from aafdb.spec.scenario_words import OPENING
from aafdb.vocabulary.wording import Row, capital, counted, heading, joined, lower_first, span

STALE = "The data have changed since this run was made, so it should be run again."

# A flag, a command, or a name with a dot or an underscore in it.
_TECHNICAL = re.compile(r"(?<!\w)--\w|`|[a-z]{2}\.[a-z_]{3}|[a-z]_[a-z0-9]")
_LONGEST = 220

# Limits are ranked by the share by which each could move the answer. Where that is not known,
# these stand in for it, and serve only to order the list.
_FOREMOST, _BORROWED, _OF_ANOTHER_YEAR, _UNSIZED, _OF_THE_INTERVAL = 10, 0.5, 0.03, 0.02, 0.005
_NOT_A_FORECAST, _WORTH_SAYING = 0.1, 0.01


class _Limit(NamedTuple):
    weight: float
    text: str
    message: str = ""
    """Of the note that it comes from, if any."""


def limits_of(outline: Outline, totals: Sequence[Row]) -> dict[str, str]:
    """Each limit, with the message of its note. `totals` are the rows that the finding gives."""
    found = [*_of_the_run(outline), *_of_drinking(outline), *_of_notes(outline, totals)]
    found += [limit for scope in outline.scopes[:1] for limit in _of_coverage(scope)]
    return {text: message for _, text, message in sorted(found, key=lambda limit: -limit.weight)}


def own_caveats(outline: Outline) -> list[str]:
    """Those for any reader. One on a built-in curve's details is for a reader of the methods."""
    return [caveat for caveat in outline.spec.caveats or () if "built-in" not in caveat]


def is_scenario_note(note: Row) -> bool:
    """The note that says what a scenario did, which is part of the finding and no limit of it."""
    return bool(note["headline"]) and note["message"].startswith(OPENING)


def _of_the_run(outline: Outline) -> Iterator[_Limit]:
    if outline.record["stale"]:
        yield _Limit(_FOREMOST, STALE)
    yield from (_Limit(_FOREMOST, caveat) for caveat in own_caveats(outline))
    if baseline := outline.record["variant_of"]:
        # A scenario's sentence says already that it is not what happened.
        weight = 0 if outline.has_scenario else _BORROWED
        yield _Limit(weight, f"This is a variant of the run '{baseline}', not its main result.")
    if outline.has_scenario:
        yield _Limit(
            _NOT_A_FORECAST,
            "This is the full effect, had drinking always been so. It is not a forecast.",
        )
    if outline.fixed_causes and outline.run.draws:
        causes = counted(len(outline.fixed_causes), "cause")
        yield _Limit(
            _OF_THE_INTERVAL,
            f"The interval is too narrow: the risks for {causes} come with no stated uncertainty.",
        )
    population = outline.spec.population
    if population.year and outline.scopes and outline.scopes[0].years != (population.year,):
        yield _Limit(_OF_THE_INTERVAL, f"Rates use the population of {population.year}.")
    where = outline.spec.outcomes.where or ""
    # The sentence itself names the places, sexes and year.
    if outline.scopes and re.search(r"\b(age\w*|cause|icd10)\b", where, re.IGNORECASE):
        yield _Limit(_BORROWED, "Only some ages or causes were chosen; the methods say which.")


def _of_drinking(outline: Outline) -> Iterator[_Limit]:
    exposure = outline.spec.exposure
    if outline.spec.from_table and not outline.spec.caveats:
        yield _Limit(
            _BORROWED,
            "The fractions come from a table, so they reflect the drinking of its own "
            "time and place.",
        )
    if not outline.scopes or outline.spec.from_table or outline.undated_drinking:
        return
    scope = outline.scopes[0]
    intended = {year - outline.spec.latency_years for year in scope.years}
    years = [exposure.year] if exposure.year is not None else sorted(intended)
    if isinstance(exposure.location, str):
        (source,) = location_labels([exposure.location]).values()
        places = {scope.names.of("location", place) for place in scope.covered("locations")}
        if places != {source}:
            local = in_sentence(min(places)) if len(places) == 1 else "each place"
            yield _Limit(
                _BORROWED,
                f"Drinking is that of {in_sentence(source)} in {span(years)}, not of {local} "
                "itself.",
            )
            return
    elif exposure.location:
        region = lower_first(heading(exposure.location["from"]))
        yield _Limit(
            _BORROWED, f"Each place is given the drinking of its whole {region}, in {span(years)}."
        )
        return
    if set(years) != set(scope.years):
        yield _Limit(
            _OF_THE_INTERVAL if set(years) == intended else _OF_ANOTHER_YEAR,
            f"Drinking is that of {span(years)}, while the {scope.noun} are those of "
            f"{span(scope.years)}"
            + (", to allow for the time disease takes." if set(years) == intended else "."),
        )


def _of_coverage(scope: Scope) -> Iterator[_Limit]:
    places = scope.covered("locations")
    if imputed := sorted(scope.names.of("location", p) for p in scope.covered("imputed")):
        who = f"{len(imputed):,} of the {counted_places(places)}"
        who = capital(joined(map(in_sentence, imputed))) if len(imputed) <= 3 else who
        has, its = ("has", "takes its") if len(imputed) == 1 else ("have", "take their")
        yield _Limit(
            len(imputed) / len(places), f"{who} {has} no drinking data, and {its} region's average."
        )
    for what, noun in (("locations", "places"), ("causes", "causes")):
        now, ever = len(scope.covered(what)), len(scope.covered(what, ever=True))
        if now < ever:
            yield _Limit(
                1 - now / ever,
                f"{span(scope.years)} has {scope.noun} for only {now:,} of the {ever:,} {noun} "
                "that other years cover.",
            )


def _of_notes(outline: Outline, totals: Sequence[Row]) -> Iterator[_Limit]:
    # A note counts the cases of every year; the totals may be one year's.
    years = len(outline.scopes[0].coverage) / len(outline.scopes[0].years) if outline.scopes else 1
    observed = totals[0]["count"] * years if totals else 0
    unsaid = 0
    for note in outline.notes:
        effect, warned = abs(note["effect"] or 0), note["level"] == "warning"
        if note["message"] in (outline.spec.caveats or ()) or is_scenario_note(note):
            continue
        if not warned and not (note["headline"] and effect >= _WORTH_SAYING):
            continue
        if note["effect"] is None:
            cases = note["cases"] if observed else None
            effect = _UNSIZED if cases is None else cases / (cases + observed)
        if text := plain_words(note, outline.names):
            if years > 1 and note["cases"]:
                text = f"{text.rstrip('.')} (counts are of all {years:g} years)."
            yield _Limit(effect, text, note["message"])
        else:
            unsaid += 1
    if unsaid:
        yield _Limit(_UNSIZED, f"The run's notes hold {counted(unsaid, 'technical warning')}.")


def plain_words(note: Row, names: Names) -> str:
    """A note for someone who has no terminal, or nothing if it cannot be put so."""
    return names.put_in(note["headline"] or "") or plain_part(names.put_in(note["message"]))


def plain_part(message: str) -> str:
    """For a note with no headline: its first sentence, up to any list, if that is plain."""
    text = re.sub(r"^[\w.]+: ", "", message)
    text = re.split(r"(?<=[\w)'%])\. (?=[A-Z`])", text)[0]
    if len(text) > _LONGEST or _TECHNICAL.search(text):
        text = re.split(r": |; ", re.sub(r" \([^()]*\)", "", text))[0]
    if len(text) > _LONGEST or _TECHNICAL.search(text) or len(text.split()) < 5:
        return ""
    return capital(text.rstrip(".")) + "."
