"""The words and codes that stand for a sex, a measure, a year or a yes."""

import re
import unicodedata
from functools import lru_cache

from aafdb.errors import AafdbError

DITTO = """(?i)[-\N{EN DASH} ]*(["“”„″〃»]|''|,,|do[.]|ditto|dito|idem)[-\N{EN DASH}. ]*"""
"""A whole cell that means "as above", for Python and SQL. A bare DO or ID is a country's code."""

_SEXES = {
    "male": "m male males man men boys mle sex_mle masculine homme hommes masculin män männer "
    "männlich menn mænd miehet mannen hombres varones homens maschi uomini mężczyźni muži",
    "female": "f w female females woman women girls fmle sex_fmle feminine femme femmes féminin "
    "kvinnor frauen weiblich kvinner kvinder naiset vrouwen mujeres mulheres femmine donne kobiety "
    "ženy",
    "both": "b t both both_sexes both_genders btsx sex_btsx all all_sexes any total persons "
    "people all_persons all_people combined male_and_female males_and_females men_and_women "
    "total_male_and_female total_gender total_sex total_both_sexes all_genders insgesamt totalt "
    "totaal ensemble båda_könen begge_kjønn les_deux_sexes ambos_sexos yhteensä",
}
_MEASURES = {
    "cases": "case cases incidence incidences incident_cases new_cases registrations",
    "deaths": "death deaths mortality décès döda gestorbene sterbefälle defunciones",
    "hospitalisations": "hospitalisation hospitalisations hospitalization hospitalizations "
    "admissions hospital_admissions",
    "yll": "yll ylls years_of_life_lost ylls_years_of_life_lost",
    "yld": "yld ylds years_lived_with_disability ylds_years_lived_with_disability",
    "dalys": "daly dalys disability_adjusted_life_years dalys_disability_adjusted_life_years",
}
SEX_WORDS = {word: sex for sex, words in _SEXES.items() for word in words.split()}
MEASURE_WORDS = {word: name for name, words in _MEASURES.items() for word in words.split()}
_UNKNOWN = (
    "unknown unk not_stated ns n_s unspecified not_specified not_known not_reported not_recorded "
    "not_given missing unstated undetermined indeterminate unbekannt okänd ukjent uoppgitt "
    "onbekend inconnu non_déclaré desconocida no_consta"
)
UNKNOWN_WORDS = set(_UNKNOWN.split())
_SUMS = (
    "total totals subtotal sum totalt totaal totale insgesamt gesamt zusammen ensemble yhteensä "
    "ogółem razem celkem samtliga todos i_alt"
)
SUM_WORDS = set(_SUMS.split())
ANY_WORDS = {"all", "both", "any"}
ALL_CAUSES = "All causes"
TOTAL_WORDS = {"total", "grand_total", "column_total", "world", "global", "all"} | {
    f"all_{places}"
    for places in ("countries", "regions", "areas", "locations", "places", "provinces", "states")
}

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b-\u200f\u2060\ufeff]")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_RATE = re.compile(
    r"(^|_)(rates?|asr|asir|asmr|easr|wasr|percent|percentage|standardi[sz]ed|adjusted_rate"
    r"|per_cent|pct|taux|tasa|(per|pro|pour|por|je)_?(1(0+|_000)(_000)*k?|mille|(\w+_)?thousand"
    r"|(10{0,2}_)?(million(en|es)?|milj(on|oen)|millón|mio|mln)|1m))(_|$)"
)


def clean(cell: str) -> str:
    """A label with one form of each accent and space, and no invisible marks."""
    if cell.isascii() and cell.isprintable() and "=" not in cell:
        return " ".join(cell.split())
    text = _INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).translate(_FULL_WIDTH)
    # ="00-04" is how a CSV stops a spreadsheet from making a date of it.
    return re.sub(r'^="(.*)"$', r"\1", " ".join(text.split()))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower-case words joined by underscores: `Both sexes` is `both_sexes`."""
    return "_".join(re.findall(r"[^\W_]+", clean(text).lower()))


def squash(header: str) -> str:
    """A header with no case, spaces or punctuation, so that `AgeGroup` meets `age_group`."""
    return fold(header).replace("_", "")


def counted(number: int, noun: str) -> str:
    """`1 row`, `1,200 rows`."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def spaced(text: str) -> str:
    """`IncidencesAge5To9` as `Incidences Age 5 To 9`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z\d])|(?<=\d)(?=[A-Za-z]{2})", " ", clean(text))


def spelling_key(label: str) -> str:
    """The same for two spellings of one name."""
    return label.casefold().rstrip(".")


def is_unknown(label: str) -> bool:
    """True for `Unknown`, `Age, not stated`, `Deaths of unknown age` and the like."""
    fillers = r"\b(ages?|aged|group|at|time|of|deaths?|cases|sex|gender|years|alter|ålder|y)\b"
    return fold(re.sub(fillers, " ", fold(spaced(label)).replace("_", " "))) in UNKNOWN_WORDS


def is_all_causes(label: str) -> bool:
    name = fold(re.sub(r"[(\[].*|\b[A-Z]\d\d\S*", "", label))
    return bool(
        re.fullmatch(r"(grand_)?total|all|(total_)?all_causes(_of_deaths?|_all_ages)?", name)
    )


def measures_in(text: str) -> set[str]:
    """The measures that a title or a header speaks of."""
    rest, found = f"_{fold(spaced(text))}_", set()
    for word in sorted(MEASURE_WORDS, key=len, reverse=True):
        if f"_{word}_" in rest:
            rest = rest.replace(f"_{word}_", "_")
            found.add(MEASURE_WORDS[word])
    return found


def sexes_in(text: str) -> set[str]:
    """The sexes that a title speaks of. A lone letter is too weak a sign."""
    named = {SEX_WORDS.get(word) for word in fold(text).split("_") if len(word) > 2}
    return {sex for sex in ("male", "female") if sex in named}


def speaks_of_rates(text: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|/(?= ?1)", lambda m: " per " if m[0] else " ", text)
    # The sign in "95% CI" belongs to a number, and is no unit.
    return bool(_RATE.search(fold(words)) or re.search(r"(?<!\d)(?<!\d )[%‰]", text))


def parse_years(text: str) -> tuple[int, int]:
    """The first and last year of `2017` or `2013-2017`."""
    text_alone = re.sub(r"(?i)^(mid|year|yr|y|x)[-_ ]?(?=[12]\d{3})", "", text)
    dashed = re.sub(r" ?([-\u00ad\u2010-\u2015\u2212_]|to) ?", "-", text_alone)
    if found := re.fullmatch(r"([12])[, ]?([0-9]{3})(?:[.,]0{1,2})?", dashed):
        first = last = int(found[1] + found[2])
    elif found := re.fullmatch(r"([12][0-9]{3})-([0-9]{2})?([0-9]{2})", dashed):
        first, last = int(found[1]), int((found[2] or found[1][:2]) + found[3])
        # 2019-20 is usually one financial year, and 2010-12 may be a month.
        if not found[2] and (last == first + 1 or int(found[3]) <= 12):
            first = last = 0
    else:
        first = last = 0
    if not 1800 <= first <= last <= 2200:
        raise AafdbError(
            f"'{text}' is not a calendar year such as 2017, or years such as 2013-2017."
        )
    return first, last


def year_of_date(text: str) -> str | None:
    # A spreadsheet that takes 2020 for a date shows a day in 1905.
    year = r"(19[5-9]\d|2\d{3})"
    found = re.fullmatch(rf"{year}-\d\d-\d\d(?:[ T].*)?|\d\d?[/.]\d\d?[/.]{year}", text)
    return found and (found[1] or found[2])


def parse_flag(text: str) -> bool:
    if fold(text) in ("true", "t", "yes", "y", "1", "1_0"):
        return True
    if fold(text) in ("false", "f", "no", "n", "0", "0_0"):
        return False
    raise AafdbError(f"'{text}' is neither true nor false.")
