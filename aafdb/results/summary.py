"""A run's results by group, with intervals."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from typing import Protocol

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from aafdb.errors import AafdbError, Problem, Remedy, suggestion
from aafdb.notes import LOGGER
from aafdb.numerics.quadrature import Array
from aafdb.results.group_draws import GroupDraws, chunks, limits_of
from aafdb.results.grouping import Grouping, group_results, keyed_table
from aafdb.results.stored_draws import StoredDraws
from aafdb.store.runs import Run, find_run
from aafdb.support.arrow import arrow_array, arrow_doubles
from aafdb.support.parallel import in_parallel
from aafdb.support.queries import columns, scalar
from aafdb.vocabulary.summary_columns import SCENARIO_COLUMNS, YEARS_AFTER

Columns = dict[str, Array]


class DrawSource(Protocol):
    run: Run

    def deviations(self, group_ids: Array, sums: Sequence[str]) -> Columns: ...


def summarise(
    con: DuckDBPyConnection,
    name: str,
    by: list[str],
    where: str | None,
    *,
    sort: str | None = None,
    top: int | None = None,
) -> pa.Table:
    if top is not None and (not isinstance(top, int | np.integer) or top < 1):
        raise AafdbError(f"top: found {top!r}; give a whole number of rows, 1 or more.")
    table = summary_of(con, find_run(con, name), by, where)
    return table if sort is None and top is None else _largest_first(table, sort, top)


def summary_of(con: DuckDBPyConnection, run: Run, by: list[str], where: str | None) -> pa.Table:
    if YEARS_AFTER in by:
        from aafdb.results.years import by_years_after

        return by_years_after(con, run, by, where)
    stored = StoredDraws(con, run)
    reads_every_draw = run.draws and not where and "band" not in by
    with stored.reading_ahead() if reads_every_draw else nullcontext():
        return _summary(con, group_results(con, run, by, where), stored)


def _largest_first(table: pa.Table, column: str | None, top: int | None) -> pa.Table:
    """Each measure is ranked on its own: deaths and years of life lost are not rivals."""
    numbers = [f.name for f in table.schema if f.type in (pa.float64(), pa.int32(), pa.int64())]
    usual = "attributable" if "attributable" in numbers else "avoided"
    if (column := column or usual) not in numbers:
        raise AafdbError(
            Problem(
                f"sort: this summary has no column of numbers '{column}'. "
                + suggestion(column, numbers),
                Remedy(f"Sort by {usual}", {"sort": usual}),
            )
        )
    values = np.array(table[column].to_pylist(), dtype=float)
    _, measure = np.unique(table["measure"].to_pylist(), return_inverse=True)
    # NULL is NaN here, which sorts last.
    order = np.lexsort((-values, measure))
    rank = np.arange(len(order)) - np.searchsorted(measure[order], measure[order])
    return table.take(arrow_array(order[rank < (top or len(order))]))


def _summary(con: DuckDBPyConnection, grouping: Grouping, stored: StoredDraws) -> pa.Table:
    run, by = grouping.run, grouping.by
    names = estimate_names(con, run, grouping.by_band)
    table = keyed_table(con, by, ", ".join(["count", *names]), "summary_groups", "group_id")
    if not run.draws:
        return table
    estimates = group_estimates(con, grouping)
    limits = np.empty((len(names), 2, table.num_rows))
    source = GroupDraws(con, grouping, stored)
    for groups in chunks(table.num_rows, run.draws):
        own = {column: values[groups] for column, values in estimates.items()}
        limits[..., groups] = column_limits(source, groups, own, names)
    for column, (low, high) in zip(names, limits, strict=True):
        table = with_limits(table, column, low, high)
    return table


def warn_if_stale(con: DuckDBPyConnection, *names: str) -> None:
    for name, stale in con.execute("SELECT run, stale FROM runs ORDER BY run").fetchall():
        if stale and name in names:
            LOGGER.warning(
                "warning: the run '%s' is stale: its data or baseline has changed since. "
                "Its results are as they were made.",
                name,
            )


def estimate_names(con: DuckDBPyConnection, run: Run, by_band: bool = False) -> list[str]:
    """The estimates that mean something for this run."""
    parts = (
        "list_min(baseline_by_band || scenario_by_band)" if by_band else "least(baseline, scenario)"
    )
    protective = (
        scalar(con, f"SELECT min({parts}) FROM _fractions WHERE run_id = {run.run_id:d}") < 0
    )
    return [
        *("attributable", "paf"),
        *(["paf_of_total"] if run.spec.outcomes.total else []),
        *(["rate", "asr"] if run.spec.population.dataset else []),
        *(["harm", "prevented"] if protective else []),
        *(SCENARIO_COLUMNS if run.spec.scenario else []),
    ]


def group_estimates(con: DuckDBPyConnection, grouping: Grouping) -> Columns:
    """Every estimate and denominator by group, NaN where there is none."""
    return columns(
        con,
        "SELECT coalesce(COLUMNS(* EXCLUDE (group_id, grp)), 'nan'::DOUBLE) "
        f"FROM {grouping.prefix}_groups ORDER BY group_id",
    )


def column_deviations(
    source: DrawSource, groups: Array, estimates: Columns, names: list[str]
) -> Iterator[tuple[str, Array]]:
    """For each named column in turn, each draw's distance from the estimate: (groups, draws)."""
    scenario = source.run.spec.scenario is not None
    sums = ["attributable", *(name for name in ("asr", "harm", "avoided") if name in names)]
    found = source.deviations(groups, sums + ["all_avoided"] * scenario)
    cases, own = found["attributable"], {name: v[:, None] for name, v in estimates.items()}

    def paf() -> Array:
        if not scenario:
            return np.asarray(cases / own["count"])
        projected = own["projected_count"] - found["all_avoided"]
        return np.asarray((cases + own["paf"] * found["all_avoided"]) / projected)

    derived: dict[str, Callable[[], Array]] = {
        "paf": paf,
        "paf_of_total": lambda: cases / own["total"],
        "rate": lambda: 1e5 * cases / own["population"],
        "prevented": lambda: found["harm"] - cases,
        "projected_count": lambda: -found["all_avoided"],
        "impact_fraction": lambda: found["avoided"] / own["count"],
    }
    for name in names:
        with np.errstate(all="ignore"):
            deviations = found[name] if name in found else derived[name]()
        yield name, deviations


def column_limits(
    source: DrawSource, groups: Array, estimates: Columns, names: list[str]
) -> list[tuple[Array, Array]]:
    """The lower and upper limits of each named column."""

    def limits(column: tuple[str, Array]) -> tuple[Array, Array]:
        return limits_of(source.run, estimates[column[0]], column[1])

    drawn = column_deviations(source, groups, estimates, names)
    return list(in_parallel(limits, drawn, uses_blas=False))


def with_limits(table: pa.Table, column: str, low: Array, high: Array) -> pa.Table:
    """Put `_low` and `_high` after a column."""
    place = table.column_names.index(column) + 1
    for end, values in (("_high", high), ("_low", low)):
        table = table.add_column(place, column + end, arrow_doubles(values))
    return table
