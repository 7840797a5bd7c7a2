"""Resolves countries' names and codes to ISO3, by exact match only."""

import re
import unicodedata
from functools import cache

import pycountry

# Names that WHO, the UN, IARC and IHME use and ISO 3166 does not. Model-labelled.
_OTHER_NAMES = {
    "BOL": "Bolivia",
    "BRN": "Brunei",
    "CIV": "Ivory Coast",
    "COD": "Democratic Republic of the Congo|DR Congo|Congo, Dem. Rep.|Dem. Rep. of the Congo",
    "COG": "Congo, Rep.|Congo, Republic of",
    "CPV": "Cape Verde",
    "FSM": "Micronesia (Fed. States of)",
    "GBR": "UK|K02000001",
    "GRC": "EL",
    "DEU": "Germany (until 1990 former territory of the FRG)",
    "IRN": "Iran",
    "GUF": "French Guyana",
    "HKG": "Hong Kong SAR|Hong Kong, China (SAR)|China, Hong Kong SAR"
    "|China, Hong Kong Special Administrative Region",
    "KOR": "Republic of Korea",
    "LBY": "Libyan Arab Jamahiriya",
    "MAC": "Macau|China, Macao SAR|China, Macao Special Administrative Region",
    "MKD": "TFYR Macedonia|The former Yugoslav Republic of Macedonia",
    "PRK": "Dem. People's Republic of Korea|Democratic Peoples's Republic of Korea",
    "PSE": "Palestine|State of Palestine|Occupied Palestinian Territory",
    "RUS": "Russia",
    "SWZ": "Swaziland|Eswatini (Kingdom of)",
    "TUR": "Turkey",
    "TWN": "China, Taiwan Province of China|China: Province of Taiwan only",
    "VCT": "Saint Vincent and Grenadines",
    "VIR": "Virgin Islands (USA)|United States Virgin Islands",
    "NLD": "Netherlands (Kingdom of the)",
}
# Parts of countries that ISO 3166-2 does not list: the ONS's codes and WHO's names among them.
_PARTS = {
    "GBR": {
        "E92000001": "England",
        "W92000004": "Wales",
        "S92000003": "Scotland",
        "N92000002": "Northern Ireland",
        "K04000001": "England and Wales",
        "K03000001": "Great Britain",
    }
}


def name_of_part(code: str) -> str | None:
    """`S92000003` is Scotland."""
    return next((parts[code] for parts in _PARTS.values() if code in parts), None)


def country_of(place: str) -> str | None:
    """The ISO3 of the one country that a place is, or is part of."""
    owners = _owners(place)
    return _index().get(_key(place)) or (min(owners) if len(owners) == 1 else None)


def resolve_countries(names: set[str]) -> dict[str, str]:
    """The ISO3 of each name, ISO code or UN number that stands for exactly one country."""
    index = _index()
    codes = {name: index[_key(name)] for name in names if _key(name) in index}
    unmatched = {name.casefold() for name in names - set(codes)}
    # Beside Alabama, Georgia and GA are probably not countries; nor is Niger beside Kano.
    for states in _states().values() if codes and unmatched else []:
        if states & unmatched:
            codes = {name: code for name, code in codes.items() if name.casefold() not in states}
    return codes


def parts_of_countries(names: list[str], countries: set[str]) -> dict[str, list[str]]:
    """For each of the countries, by ISO3, the names that are those of its subdivisions."""
    parts: dict[str, list[str]] = {}
    for name in names:
        for country in _owners(name) & countries:
            parts.setdefault(country, []).append(name)
    return parts


def _owners(name: str) -> set[str]:
    """The countries with a part of that name, or that it names first: `Canada, Ontario`."""
    first = _index().get(_key(re.split("[,:]", name)[0])) if re.search("[,:]", name) else None
    return {first} if first else _subdivisions().get(_key(name), set())


@cache
def _subdivisions() -> dict[str, set[str]]:
    owners: dict[str, set[str]] = {}
    for part in pycountry.subdivisions:
        # ISO writes Wales as "Wales [Cymru GB-CYM]".
        key = _key(part.name.partition("[")[0])
        # Any country has a North, whichever ones ISO lists it for.
        if not re.fullmatch(r"((north|south|east|west)(ern)?|central|centre|capital)+", key):
            owners.setdefault(key, set()).add(_index()[_key(part.code[:2])])
    for country, parts in _PARTS.items():
        owners |= {_key(name): {country} for name in (*parts, *parts.values())}
    return owners


def _key(name: str) -> str:
    if re.fullmatch("[0-9]{1,3}", name):
        return name.zfill(3)
    letters = name
    if not name.isascii():
        decomposed = unicodedata.normalize("NFKD", name)
        letters = "".join(c for c in decomposed if not unicodedata.combining(c))
    words = re.findall(r"\w+", letters.lower().replace("&", " and "))
    return "".join({"st": "saint", "the": ""}.get(word, word) for word in words)


@cache
def _index() -> dict[str, str]:
    found: dict[str, set[str]] = {}
    for country in pycountry.countries:
        fields = ("alpha_2", "alpha_3", "numeric", "name", "official_name", "common_name")
        names = [getattr(country, field, "") for field in fields]
        for name in filter(None, names + _OTHER_NAMES.get(country.alpha_3, "").split("|")):
            found.setdefault(_key(name), set()).add(country.alpha_3)
    return {key: min(codes) for key, codes in found.items() if len(codes) == 1}


@cache
def _states() -> dict[str, set[str]]:
    """By country, the names of its states, and for the USA their codes too."""
    found: dict[str, set[str]] = {}
    for state in (part for part in pycountry.subdivisions if part.type == "State"):
        names = [state.name, state.code[3:]] if state.code[:2] == "US" else [state.name]
        found.setdefault(state.code[:2], set()).update(map(str.casefold, names))
    return found
