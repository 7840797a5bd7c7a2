"""Several one-way summaries of a run at once, as a report needs them.

Each equals `summarise` by that column. But every sum is a weighted sum of fractions, so the groups
of all of them form one sparse matrix, and the stored draws are read and multiplied once.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from duckdb import DuckDBPyConnection
from scipy import sparse

from aafdb.numerics.quadrature import Array
from aafdb.results.group_draws import chunks
from aafdb.results.stored_draws import StoredDraws
from aafdb.results.summary import column_limits, estimate_names
from aafdb.store.runs import Run
from aafdb.support.engine import cursor_of, one_thread
from aafdb.support.parallel import in_parallel
from aafdb.support.queries import Row, columns, quote_text, records

_DENOMINATORS = ("population", "total")


@dataclass(frozen=True)
class _Breakdown:
    rows: list[Row]
    weights: dict[str, sparse.csr_array]
    """For `attributable` and `asr`: groups by terms. A fraction f is the term 2f as it is, and
    2f + 1 under the scenario."""


class Breakdowns:
    """`where` may name only the measure and the year, which results and denominators share."""

    def __init__(self, con: DuckDBPyConnection, run: Run, where: str | None) -> None:
        self.con, self.run = con, run
        self._own = f"run_id = {run.run_id:d}"
        self._chosen = f"{self._own} AND ({where or 'true'})"
        self._names = estimate_names(con, run)
        self._made: dict[str, _Breakdown] = {}
        self._weights: dict[str, sparse.csr_array] = {}

    def summaries(self, by: Sequence[str]) -> dict[str, list[Row]]:
        """By each column, or region scheme, its rows with limits. The empty name gives totals."""
        self._make(by)
        parts = [self._made[column] for column in by]
        rows = [row for part in parts for row in part.rows]
        if self.run.draws:
            self._weights = {
                name: sparse.vstack([part.weights[name] for part in parts], format="csr")
                for name in parts[0].weights
            }
            self._add_limits(rows)
        return {column: part.rows for column, part in zip(by, parts, strict=True)}

    def by_band(self, column: str) -> list[Row]:
        """Estimates by a column and band. Bands' draws are not stored, so they have no limits."""
        self._make([column])
        part, rows = self._made[column], []
        sums = {name: weights @ self._band_values for name, weights in part.weights.items()}
        for group, whole in enumerate(part.rows):
            for band, place in self._bands.items():
                cases = float(sums["attributable"][group, place])
                row = {key: whole[key] for key in (column, "measure") if key}
                row |= {"band": band, "attributable": cases}
                for name, times, of in (("paf", 1, "projected_count"), ("rate", 1e5, "population")):
                    row[name] = times * cases / whole[of] if whole[of] else None
                row["asr"] = None if whole["asr"] is None else float(sums["asr"][group, place])
                rows.append(row)
        return rows

    def _make(self, by: Sequence[str]) -> None:
        new = [column for column in dict.fromkeys(by) if column not in self._made]
        if not new:
            return
        links = self._links if self.run.draws or len(self._bands) > 1 else None

        def grouped(task: tuple[DuckDBPyConnection, str]) -> _Breakdown:
            with task[0] as cursor:
                return self._grouped(cursor, task[1], links)

        # Several queries run at once, but each adds in one order, so a report is always the same.
        with one_thread(self.con):
            tasks = ((cursor_of(self.con), column) for column in new)
            self._made |= zip(new, in_parallel(grouped, tasks, uses_blas=False), strict=True)

    def _keyed(self, table: str, column: str) -> str:
        """The table's chosen rows, each with the value `k` that it is grouped on."""
        rows = f"(FROM {table} WHERE {self._chosen})"
        if column in ("location", "year", "sex") or (column, table) == ("cause", "_results"):
            return f"(SELECT *, {column} AS k FROM {rows})"
        if column in ("", "cause"):
            return f"(SELECT *, 0 AS k FROM {rows})"
        if column == "age":
            return f"(SELECT *, 1000 * age_from + coalesce(age_to, 999) AS k FROM {rows})"
        regions = (
            "SELECT location, region AS k FROM _run_regions "
            f"WHERE {self._own} AND scheme = {quote_text(column)}"
        )
        return f"(FROM {rows} LEFT JOIN ({regions}) USING (location))"

    def _grouped(
        self, con: DuckDBPyConnection, column: str, links: sparse.csr_array | None
    ) -> _Breakdown:
        results = self._keyed("_results", column)
        # Causes share their denominators, and rows of one group and age share their ASR factor.
        shared = "row(0, measure)" if column == "cause" else "row(k, measure)"
        means = ", ".join(
            f"coalesce(sum(count * {name}) / nullif(sum(count), 0), 0) AS {name}"
            for name in ("attributable_per_case", "harm_per_case", "avoided_per_case")
        )
        con.execute(
            f"""
            CREATE OR REPLACE TEMP VIEW breakdown_people AS
            SELECT {shared} AS grp, * FROM {self._keyed("_denominators", column)};
            CREATE OR REPLACE TEMP TABLE breakdown_factors AS
            FROM _rate_factors(
                'breakdown_people', (SELECT standard_weights FROM _runs WHERE {self._own})
            );
            CREATE OR REPLACE TEMP VIEW breakdown_ages AS
            SELECT {shared} AS grp, * FROM (
                SELECT k, measure, age_from, sum(count) AS counted, {means}
                FROM {results} GROUP BY k, measure, age_from
            );
            CREATE OR REPLACE TEMP TABLE breakdown_rated AS
            SELECT
                dense_rank() OVER (ORDER BY k, measure) - 1 AS grp, * EXCLUDE (grp),
                counted AS count, avoided_per_case AS all_avoided_per_case
            FROM _rated('breakdown_ages', 'breakdown_factors');
            """
        )
        label = "age_label(k // 1000, nullif(k % 1000, 999))" if column == "age" else "k"
        rows = records(
            con,
            f"""
            SELECT {label} AS k, s.* EXCLUDE (grp), measure
            FROM _summed('breakdown_rated') AS s
            JOIN (SELECT DISTINCT grp, k, measure FROM breakdown_rated) USING (grp) ORDER BY grp
            """,
        )
        for row in rows:
            value = row.pop("k")
            row.update({column: value} if column else {})
        if links is None:
            return _Breakdown(rows, {})
        cases = columns(
            con,
            f"""
            SELECT g.grp, r.cell_id, r.count AS attributable, r.count * g.asr_per_case AS asr
            FROM {results} AS r
            JOIN breakdown_rated AS g ON g.k IS NOT DISTINCT FROM r.k
                AND g.measure = r.measure AND g.age_from = r.age_from
            WHERE r.count > 0 AND r.cell_id < {links.shape[0]:d}
            """,
        )
        places, shape = (cases["grp"], cases["cell_id"]), (len(rows), links.shape[0])
        weights = {
            name: sparse.csr_array((cases[name], places), shape) @ links
            for name in ("attributable", "asr")
        }
        return _Breakdown(rows, weights)

    @cached_property
    def _bands(self) -> dict[str, int]:
        """Those in use, with their places in a fraction's list."""
        query = f"SELECT band, position - 1 FROM _bands WHERE {self._own} ORDER BY position"
        return dict(self.con.execute(query).fetchall())

    @cached_property
    def _estimates(self) -> Array:
        """By term."""
        query = (
            f"SELECT fraction_id, 0 AS place, baseline, scenario FROM _fractions WHERE {self._own}"
        )
        return self._by_term(columns(self.con, query)).ravel()

    @cached_property
    def _band_values(self) -> Array:
        query = (
            "SELECT fraction_id, generate_subscripts(baseline_by_band, 1) - 1 AS place, "
            "unnest(baseline_by_band) AS baseline, unnest(scenario_by_band) AS scenario "
            f"FROM _fractions WHERE {self._own}"
        )
        return self._by_term(columns(self.con, query))

    @staticmethod
    def _by_term(fractions: dict[str, Array]) -> Array:
        ids = fractions["fraction_id"]
        values = np.zeros((2 * ids.max(initial=0) + 2, fractions["place"].max(initial=0) + 1))
        for world, name in enumerate(("baseline", "scenario")):
            values[2 * ids + world, fractions["place"]] = fractions[name]
        return values

    @cached_property
    def _links(self) -> sparse.csr_array:
        """Cells by terms."""
        links = columns(
            self.con,
            "SELECT cell_id, 2 * fraction_id + in_scenario::INTEGER AS term, weight "
            f"FROM _links WHERE {self._own}",
        )
        shape = links["cell_id"].max(initial=0) + 1, len(self._estimates)
        return sparse.csr_array((links["weight"], (links["cell_id"], links["term"])), shape)

    def _add_limits(self, rows: list[Row]) -> None:
        wanted = {*self._names, *_DENOMINATORS, "count", "paf", "projected_count"}
        estimates = {name: np.array([row[name] for row in rows], dtype=float) for name in wanted}
        for groups in chunks(len(rows), self.run.draws):
            own = {name: values[groups] for name, values in estimates.items()}
            found = column_limits(self, groups, own, self._names)
            for name, ends in zip(self._names, found, strict=True):
                for end, limits in zip(("_low", "_high"), ends, strict=True):
                    for group, limit in zip(groups, limits.tolist(), strict=True):
                        rows[group][name + end] = limit if math.isfinite(limit) else None

    def deviations(self, group_ids: Array, sums: Sequence[str]) -> dict[str, Array]:
        """(groups, draws) distances from the estimates, as `GroupDraws` gives them."""
        weights = {name: matrix[group_ids].tocsc() for name, matrix in self._weights.items()}
        totals = {name: np.zeros((len(group_ids), self.run.draws)) for name in sums}
        used = np.unique(np.flatnonzero(np.diff(weights["attributable"].indptr)) // 2)

        def add(name: str, weight: str, terms: Array, values: Array) -> None:
            block = weights[weight][:, terms].tocsr()
            reached = np.flatnonzero(np.diff(block.indptr))
            totals[name][reached] += block[reached] @ values

        for batch in StoredDraws(self.con, self.run).batches(used) if len(used) else ():
            worlds = (
                [batch.baseline, batch.scenario] if self.run.spec.scenario else [batch.baseline]
            )
            draws = [values[:, 0].astype(np.float64) for values in worlds]
            for world, values in enumerate(draws):
                terms = 2 * batch.fraction_ids + world
                add("attributable", "attributable", terms, values)
                if "asr" in totals:
                    add("asr", "asr", terms, values)
                if "harm" in totals:
                    estimate = self._estimates[terms, None]
                    harm = np.maximum(estimate + values, 0) - np.maximum(estimate, 0)
                    add("harm", "attributable", terms, harm)
                if world:
                    add("avoided", "attributable", terms, draws[0] - values)
        return totals | ({"all_avoided": totals["avoided"]} if self.run.spec.scenario else {})
