"""Computes a study's measures and tests. The formulas themselves are in SQL."""

from typing import NamedTuple

import pyarrow as pa
from duckdb import DuckDBPyConnection
from scipy.special import chdtrc

from aafdb.errors import listing
from aafdb.notes import Notes
from aafdb.studies.designs import COHORT, Design, Stratum, collapse, has_both_groups
from aafdb.support.engine import scratch
from aafdb.support.queries import execute_fixed, records
from aafdb.support.resources import ROOT, sql_text

CONFOUNDING_CHANGE = 0.10
HETEROGENEITY_P = 0.05
SMALL_CELL = 5

_MACRO_FILES = (
    *("_study_*", "af_exposed", "incidence_*", "mh_*"),
    *("odds_ratio", "paf", "rate_difference", "rate_ratio", "risk_difference", "risk_ratio"),
)
SCHEMA = pa.schema(
    [(name, pa.string()) for name in ("stratum", "measure")]
    + [(name, pa.float64()) for name in ("estimate", "low", "high")]
    + [("method", pa.string())]
)


class Row(NamedTuple):
    stratum: str
    measure: str
    estimate: float | None
    low: float | None
    high: float | None
    method: str


def install_macros(con: DuckDBPyConnection) -> None:
    for pattern in _MACRO_FILES:
        for path in sorted((ROOT / "sql" / "macros").glob(f"{pattern}.sql")):
            execute_fixed(con, path.read_text(encoding="utf-8"))


def measure(strata: list[Stratum], design: Design, notes: Notes) -> list[Row]:
    """The crude rows; with several strata, then the adjusted rows and each stratum's."""
    with scratch() as con:
        install_macros(con)
        _set_strata(con, [collapse(strata)])
        rows = _measures(con, design) + _association(con, design, "crude")
        if len(strata) > 1:
            _set_strata(con, strata)
            each = _measures(con, design)
            rows += _measures(con, design, pooled=True)
            rows += _confounding(rows, design, notes)
            rows += _association(con, design, "adjusted")
            rows += _homogeneity(con, strata, design, rows + each, notes)
            rows += each
    _note_gaps(strata, design, rows, notes)
    return rows


def find(rows: list[Row], stratum: str, name: str) -> Row:
    return next(row for row in rows if (row.stratum, row.measure) == (stratum, name))


def _set_strata(con: DuckDBPyConnection, strata: list[Stratum]) -> None:
    names, *cells = zip(*strata, strict=True)
    columns = [pa.array(names), *(pa.array(cell, pa.float64()) for cell in cells)]
    con.register("strata", pa.table(columns, names=["stratum", *"abcd"]))


def _measures(con: DuckDBPyConnection, design: Design, *, pooled: bool = False) -> list[Row]:
    methods = {m: m.pooled_method if pooled else m.method for m in design.measures}
    wanted = [(m, method) for m, method in methods.items() if method]
    calls = ", ".join(f"{m.call.format(mh='mh_' * pooled)} AS {m.name}" for m, _ in wanted)
    label = "'adjusted'" if pooled else "stratum"
    return [
        Row(found["label"], m.name, **found[m.name], method=method)
        for found in records(con, f"SELECT {label} AS label, {calls} FROM strata")
        for m, method in wanted
    ]


def _test(stratum: str, name: str, chi_square: float, df: int, words: str) -> list[Row]:
    return [
        Row(stratum, name, chi_square, None, None, f"{words}; chi-square, {df} df"),
        Row(stratum, f"{name}_p", float(chdtrc(df, chi_square)), None, None, f"{words}; p value"),
    ]


def _association(con: DuckDBPyConnection, design: Design, stratum: str) -> list[Row]:
    methods = {"mh": "Mantel-Haenszel", "mh_corrected": "Mantel-Haenszel, continuity corrected"}
    return [
        row
        for found in records(con, sql_text("studies/association"), {"counted": design.counted})
        for name, words in methods.items()
        for row in _test(stratum, f"association_{name}", found[name], 1, words)
    ]


def _homogeneity(
    con: DuckDBPyConnection, strata: list[Stratum], design: Design, rows: list[Row], notes: Notes
) -> list[Row]:
    tests: list[Row] = []
    tested = "odds_ratio" if design.counted else "rate_ratio"
    if ratio := find(rows, "adjusted", tested).estimate:
        parameters = {"counted": design.counted, "ratio": ratio}
        for found in records(con, sql_text("studies/breslow_day"), parameters):
            for name, author in (("breslow_day", "Breslow-Day"), ("tarone", "Tarone")):
                words = f"{author}, on {_words(tested)}s"
                tests += _test("adjusted", f"homogeneity_{name}", found[name], found["df"], words)

    # Woolf's test could only skip a stratum with a zero cell, which is often the one that differs.
    informative = {s.name for s in strata if _is_informative(s, design)}
    ratios = [row for row in rows if row.measure == design.ratio and row.stratum in informative]
    if all(row.high is not None for row in ratios):
        limits = {"ratios": [r.estimate for r in ratios], "highs": [r.high for r in ratios]}
        for found in records(con, sql_text("studies/woolf"), limits):
            words = f"Woolf, on {_words(design.ratio)}s"
            tests += _test("adjusted", "homogeneity_woolf", found["woolf"], found["df"], words)
    elif tests:
        notes.add("Woolf's homogeneity test is not shown, because a stratum has a zero cell.")

    if not tests:
        notes.warn("homogeneity cannot be tested: the strata are too few or too sparse.")
    p_values = [row for row in tests if row.measure.endswith("_p")]
    # One test decides, and if possible one on the ratio that the fractions come from.
    deciding = [row for row in p_values if _words(design.ratio) in row.method] or p_values
    if deciding and (p_value := deciding[0].estimate or 0) < HETEROGENEITY_P:
        notes.warn(
            f"the ratio differs between strata ({deciding[0].method} {p_value:.2g}). The adjusted "
            "measures average over that difference: report the strata too."
        )
    return tests


def _is_informative(stratum: Stratum, design: Design) -> bool:
    a, b, c, d = stratum.cells
    return has_both_groups(stratum, design) and a + c > 0 and b + d > 0


def _confounding(rows: list[Row], design: Design, notes: Notes) -> list[Row]:
    crude, adjusted = (find(rows, name, design.ratio).estimate for name in ("crude", "adjusted"))
    words = _words(design.ratio)
    change = flag = None
    if crude and adjusted is not None:
        change = adjusted / crude - 1
        # Rounded so that a change of exactly 10% is not lost to floating point.
        flag = float(round(abs(change), 12) >= CONFOUNDING_CHANGE)
        if flag:
            notes.warn(
                f"confounding: adjusting moves the {words} from {crude:.4g} to {adjusted:.4g} "
                f"({change:+.1%}). Use the adjusted measures, not the crude ones."
            )
    rule = f"1 if the change is {CONFOUNDING_CHANGE:.0%} or more, else 0"
    return [
        Row("adjusted", "change_from_crude", change, None, None, f"adjusted / crude {words} - 1"),
        Row("adjusted", "confounding", flag, None, None, rule),
    ]


def _note_gaps(strata: list[Stratum], design: Design, rows: list[Row], notes: Notes) -> None:
    """Say why each blank is blank, and where the limits are rough."""
    one_group = [s.name for s in strata if not has_both_groups(s, design)]
    if one_group:
        notes.warn(
            f"strata with no exposed or no unexposed group: {listing(one_group)}. They add nothing "
            "to the adjusted ratios and differences; their cases still count in the PAF."
        )
    names, explained = {m.name for m in design.measures}, set(one_group)
    blank = [r for r in rows if r.measure in names and r.low is None and r.stratum not in explained]
    if blank:
        notes.warn(
            f"a zero cell leaves estimates or limits blank in: "
            f"{listing(dict.fromkeys(row.stratum for row in blank))} "
            f"({listing(dict.fromkeys(row.measure for row in blank))}). "
            "No continuity correction was added to any cell."
        )
    tables = [collapse(strata), *strata] if len(strata) > 1 else [collapse(strata)]
    step = 1 if design.counted else 2
    if small := [s.name for s in tables if min(s.cells[::step]) < SMALL_CELL]:
        notes.add(
            f"a cell is under {SMALL_CELL} in: {listing(small)}. The limits there, and any test "
            "of homogeneity, are large-sample approximations and so are rough."
        )
    if design.counted and design is not COHORT:
        notes.add(
            "the attributable fractions take the odds ratio for the risk ratio, which holds if "
            "the disease is rare or controls were sampled from those at risk."
        )


def _words(name: str) -> str:
    return name.replace("_", " ")
