"""Chooses the rows to load: the user's --where, the layout's rules, then those for any table."""

import re
from contextlib import suppress
from itertools import pairwise

from aafdb.errors import AafdbError, Problem, Remedy, listing
from aafdb.loading.headers import named
from aafdb.loading.options import Options
from aafdb.loading.plans import Plan, in_filter, locate
from aafdb.loading.surroundings import check_units
from aafdb.loading.wide import meaning_of
from aafdb.notes import Notes
from aafdb.support.queries import quote_text, scalar
from aafdb.tables.filling import fill_dittos, fill_down
from aafdb.tables.numbers import is_blank, is_withheld, parse_number
from aafdb.vocabulary.words import SUM_WORDS, counted, fold

_SAYS_TOTAL = rf"(?i)\b(sub-?)?({'|'.join(sorted(SUM_WORDS))})\b"
_ALL_YEARS = rf"{_SAYS_TOTAL}|^all( years)?$"
_HISTOLOGY = r"(?i)\bM-?[89]\d{3}|histolog|morpholog"


def select_rows(plans: list[Plan], options: Options, notes: Notes) -> None:
    for plan in plans:
        if plan.layout is None:
            if fill_dittos(plan.con, plan.table, _label_columns(plan, options), notes):
                plan.known.clear()
            found = (plan.fields[name].position for name in _keys(plan, options))
            keys = sorted(key for key in found if key is not None)
            if keys and not all(map(str.strip, plan.distinct(f"c{keys[0]}"))):
                fill_down(plan.con, plan.table, keys, notes)
                plan.known.clear()
            _warn_of_keys_given_once(plan, options, notes)
    if options.where is not None:
        from aafdb.loading.filtering import Where

        Where(plans[0].con, options, notes).apply(plans, options.where)
    for plan in plans:
        if plan.layout:
            _apply_rules(plans, plan, options, notes)
            _prefer(plan, notes)
            _check_variants(plans, plan)
        if plan.general:
            _refuse_m_beside_h(plan)
            _choose_blocks(plan, options, notes)
            if not options.kind.wildcards:
                _set_aside_subtotals(plans, plan, options, notes)
            _set_aside_histologies(plan, notes)
            check_units(plans, plan, options, notes)
            if plan.across and not options.kind.amount:
                _set_aside_empty_cells(plan, notes)
        if options.sum and plan.fields[options.kind.amount or ""].columns:
            _refuse_totals_in_sum(plan)


def _warn_of_keys_given_once(plan: Plan, options: Options, notes: Notes) -> None:
    """Where a blank means "any", a key written on its first row only cannot be filled down."""
    for name in ("location", "sex") if options.kind.wildcards else ():
        source = plan.fields.get(name)
        if source is None or source.position is None:
            continue
        query = (
            f"SELECT trim(coalesce(c{source.position}, '')) FROM {plan.table.view} ORDER BY line"
        )
        cells = [cell for (cell,) in plan.con.execute(query).fetchall()]
        given = [cell for cell in cells if cell]
        each_has_blanks = all(not after for cell, after in pairwise([*cells, "end"]) if cell)
        if cells[0] and each_has_blanks and len(set(given)) == len(given) > 1:
            blanks = counted(len(cells) - len(given), "row")
            notes.warn(
                f"{plan.table.label}: {name} is blank in {blanks}, "
                f"which then stand for any {name}. If they belong to the {name} above them, write "
                "it on each row.",
                headline=f"Rows with a blank {name} apply to every {name}.",
            )


def _refuse_m_beside_h(plan: Plan) -> None:
    words = {word for header in plan.table.headers for word in fold(header).split("_")}
    if plan.across and {"h", "m"} <= words and not {"f", "w", "sex"} & words:
        raise AafdbError(
            f"{plan.table.label} has columns H and M, so M may be women (mujeres, mulheres) and "
            "not men. Head them Male and Female."
        )


def _label_columns(plan: Plan, options: Options) -> list[int]:
    """The file's columns but for its figures, where a mark could as well be a footnote's."""
    numbers = {name for name, column in options.kind.columns.items() if column.type == "number"}
    figures = [plan.fields[name].columns for name in numbers & plan.fields.keys()]
    others = plan.table.beside.union(*figures, *(plan.across.cells.values() if plan.across else ()))
    return [index for index in range(len(plan.table.headers)) if index not in others]


def _keys(plan: Plan, options: Options) -> list[str]:
    """The keys in which a blank cannot stand for "any"."""
    kind = options.kind
    names = [name for name in (*kind.key, "age") if name in plan.fields]
    return [n for n in names if not kind.wildcards or n in ("cause", "icd10")]


def cells_as_set(plan: Plan, index: int, options: Options) -> list[str]:
    """If a column has several values of a key that is set, the cells that have the value set."""
    header = plan.table.headers[index]
    for key in ("sex", "year", "age"):
        column = options.kind.columns.get(key)
        if (
            column
            and key in options.set
            and any(named(header, column, by_synonym=way) for way in (False, True))
        ):
            cells, wanted = plan.distinct(f"c{index}"), meaning_of(key, options.set[key])
            found = [cell for cell in cells if meaning_of(key, cell) == wanted]
            return found if len(found) < len(cells) else []
    return []


def _choose_blocks(plan: Plan, options: Options, notes: Notes) -> None:
    """Of a sheet or block for each sex, year or age, a value that is set picks one."""
    for index in sorted(plan.table.beside):
        if cells := cells_as_set(plan, index, options):
            plan.conditions.append(f"c{index} IN ({', '.join(map(quote_text, cells))})")
            notes.add(f"{plan.table.label}: only the part for '{cells[0]}' was read, as is set.")


def _set_aside_subtotals(plans: list[Plan], plan: Plan, options: Options, notes: Notes) -> None:
    """A row of totals says Total in one key and nothing in another, or is for all years."""
    cells = {
        name: plan.fields[name].sql
        for name in _keys(plan, options)
        if plan.fields[name].position is not None
    }
    needed = [sql for name, sql in cells.items() if options.kind.columns[name].required]
    if not any(
        re.search(_ALL_YEARS, "\n".join(plan.distinct(sql)), re.M) for sql in cells.values()
    ):
        return
    tests = []
    if len(set(needed)) > 1:
        blank = " OR ".join(f"{sql} IS NULL" for sql in needed)
        said = f"regexp_matches(concat_ws(' ', {', '.join(cells.values())}), '{_SAYS_TOTAL}')"
        tests.append(f"CASE WHEN {blank} THEN {said} END")
    for sql in {cells[name] for name in ("sex", "age", "cause", "icd10") if name in cells}:
        tests.append(f"contains({sql}, 'ubtotal') OR contains({sql}, 'ub-total')")
    if year := cells.get("year"):
        tests.append(
            f"CASE WHEN {year} >= 'A' OR strlen({year}) > 4 THEN regexp_matches({year}, "
            f"'{_ALL_YEARS}') END"
        )
    if not tests:
        return
    amount = plan.fields.get(options.kind.amount or "")
    figures = ", ".join(f"c{index}" for index in amount.columns) if amount else ""
    test = f"({' OR '.join(tests)})"
    rows = plan.con.execute(
        f"SELECT _row, line, [{figures}] FROM {plan.lines} WHERE {test} ORDER BY 1"
    ).fetchall()
    if not rows:
        return
    plan.conditions.append(f"{test} IS NOT TRUE")
    how_many = (
        "a row of totals"
        if len(rows) == 1
        else f"the first of {counted(len(rows), 'row')} of totals"
    )
    notes.add(f"{locate(plans, rows[0][0])}: set aside {how_many}.")
    for _, line, texts in rows if options.where is None and figures else []:
        with suppress(AafdbError):
            numbers = (parse_number(text or "", options.decimal) for text in texts)
            plan.subtotals[line] = sum(number.value for number in numbers)


def _set_aside_histologies(plan: Plan, notes: Notes) -> None:
    """Cancer registries list some tumours by their cells, beside the sites that include them."""
    source = plan.fields.get("icd10")
    if source is None or source.position is None or source.twin:
        return
    found = [cell for cell in plan.distinct(source.sql) if re.search(_HISTOLOGY, cell)]
    if found:
        plan.conditions.append(
            f"coalesce({source.sql}, '') NOT IN ({', '.join(map(quote_text, found))})"
        )
        notes.add(
            f"{plan.table.label}: set aside {len(found):,} causes that are defined by histology, "
            f"which ICD-10 cannot state, such as '{found[0][:60]}'."
        )


def _set_aside_empty_cells(plan: Plan, notes: Notes) -> None:
    """Where figures are not counts, a wide table's empty cell is a group that it does not cover."""
    assert plan.across
    marks = {cell for name in plan.across.cells for cell in plan.distinct(name)}
    marks = {cell for cell in marks if is_blank(cell) or (is_withheld(cell) and "<" not in cell)}
    if not marks:
        return
    among = ", ".join(map(quote_text, sorted(marks)))
    empty = " AND ".join(f"coalesce({name}, '') IN ({among})" for name in plan.across.cells)
    if cells := scalar(plan.con, f"SELECT count(*) FROM {plan.over(empty)} WHERE {empty}"):
        plan.conditions.append(f"NOT ({empty})")
        notes.add(f"{plan.table.label}: {cells:,} cells have no figure, and make no row.")


def total_among(values: list[str]) -> str | None:
    """The value of a breakdown that stands for all the others."""
    totals = [
        value
        for value in values
        if re.match(r"(all|both|any|tot\w*?)(_|$)|.*_total$", fold(value))
        or fold(value) in SUM_WORDS
        or value.strip() == "_T"
    ]
    return totals[0] if totals and len(values) > 1 else None


def keep_only(plan: Plan, index: int, value: str) -> Remedy:
    header = plan.table.headers[index]
    condition = f"{in_filter(header)} = {quote_text(value.strip())}"
    return Remedy(f"Keep the rows whose {header} is '{value.strip()}'", {"where": condition})


def _refuse_totals_in_sum(plan: Plan) -> None:
    for index, header in enumerate(plan.table.headers):
        if header and index not in plan.used and (total := total_among(plan.distinct(f"c{index}"))):
            raise AafdbError(
                Problem(
                    f"{plan.table.label}: column '{header}' has '{total}' beside other values, so "
                    "adding its rows up would count people twice.",
                    keep_only(plan, index, total),
                )
            )


def _prefer(plan: Plan, notes: Notes) -> None:
    assert plan.layout
    for header, values in plan.layout.prefer.items():
        filled = plan.fill(f"{{{header}}}")
        if not filled or len(plan.distinct(filled.sql)) < 2:
            continue
        place, chosen = plan.fields["location"].sql, f"{plan.table.view}_chosen_{filled.columns[0]}"
        ranks = " ".join(
            f"WHEN starts_with({filled.sql}, {quote_text(value)}) THEN {rank}"
            for rank, value in enumerate(values)
        )
        plan.con.execute(
            f"CREATE TEMP TABLE {chosen} AS SELECT {place} AS place, "
            f"arg_min({filled.sql}, CASE {ranks} ELSE {len(values)} END) AS kept "
            f"FROM {plan.lines} GROUP BY 1"
        )
        plan.conditions.append(f"({place}, {filled.sql}) IN (SELECT (place, kept) FROM {chosen})")
        notes.add(
            f"{plan.table.label}: its values of {header} count the same people in different ways, "
            f"so each place keeps one: {listing(plan.distinct(filled.sql))}."
        )


def _check_variants(plans: list[Plan], plan: Plan) -> None:
    """A figure in a column that its line's format does not use would be lost."""
    if not (plan.across and plan.across.variants):
        return
    tests = []
    for variant, labels in plan.across.variants.items():
        idle = [i for i, x in zip(plan.across.cells["_cell"], labels, strict=True) if x is None]
        filled = " OR ".join(["false", *(f"c{index} <> '0'" for index in idle)])
        tests.append(f"WHEN {quote_text(variant)} THEN {filled}")
    query = (
        f"SELECT min(_row) FROM {plan.lines} WHERE CASE _variant {' '.join(tests)} ELSE true END"
    )
    if (row := scalar(plan.con, query)) is not None:
        raise AafdbError(
            f"{locate(plans, row)}: the row's format of ages is not known, or gives no age group "
            "to a column that has a figure. Check that the columns have not shifted."
        )


def _apply_rules(plans: list[Plan], plan: Plan, options: Options, notes: Notes) -> None:
    assert plan.layout
    for action in ("set_aside", "refuse", "note", "warn"):
        for rule in getattr(plan.layout, action):
            if rule.get("kind", options.kind.name) != options.kind.name:
                continue
            filled = plan.fill(rule["when"])
            given = (*options.map, *options.set, None)
            if not filled or rule.get("unless", "") in given or rule.get("given") not in given:
                continue
            if any(plan.find(header) for header in rule.get("absent", "").split("|") if header):
                continue
            ((rows, first, total),) = plan.con.execute(
                f"SELECT count_if({filled.sql}), min(_row) FILTER ({filled.sql}), count(*) "
                f"FROM {plan.over(filled.sql)}"
            ).fetchall()
            if not rows:
                continue
            remedies = [Remedy(way["label"], way["with"]) for way in rule.get("remedies", [])]
            if action == "refuse":
                raise AafdbError(Problem(f"{locate(plans, first)}: {rule['why']}", *remedies))
            if action != "set_aside":
                notes.add(
                    f"{plan.table.label}: {rule['why']}",
                    "warning" if action == "warn" else "note",
                    headline=rule.get("headline"),
                    remedies=remedies,
                )
                continue
            if rows == total and len(plans) == 1 and rule["why"]:
                raise AafdbError(Problem(f"{plan.table.label} has only {rule['why']}", *remedies))
            plan.conditions.append(f"{filled.sql} IS NOT TRUE")
            if rule["why"]:
                how_many = "all" if rows == total else f"{rows:,}"
                notes.add(f"{plan.table.label}: set aside {how_many} {rule['why']}")
