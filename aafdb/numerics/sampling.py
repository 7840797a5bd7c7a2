"""Draws of the inputs.

Every quantity has its own random stream, named by what it is (a place's prevalence, a curve)
and never by its position. Draws therefore do not depend on row order, blocks, threads or what
else is in the run, and variants share them.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from aafdb.numerics.model import Categories, Curve, CurveValues, Drinking
from aafdb.numerics.quadrature import Array
from aafdb.numerics.scenario import Demand

Columns = Mapping[str, Array]

_LEAST_SD_RATIO = 0.05


def sampler_name() -> str:
    """Changes if NumPy ever changes its streams, so that unlike draws are never paired."""
    probe = Sampler(draws=2_000).normals("probe", [""], np.array([True]))
    return "sfc64-" + hashlib.sha256(probe.astype("<f4").tobytes()).hexdigest()[:8]


@dataclass(frozen=True)
class Sampler:
    """With 0 draws it gives each input's estimate, as a single draw."""

    draws: int = 0
    seed: int = 0

    def normals(self, quantity: str, keys: Sequence[str] | Array, wanted: Array) -> Array:
        """(keys, draws) standard normal values; equal keys get equal rows, unwanted ones 0."""
        if not self.draws or not wanted.any():
            return np.zeros((len(keys), 1))
        values = np.zeros((len(keys), self.draws))
        bits = np.random.SFC64(0)
        generator, state = np.random.Generator(bits), bits.state
        first_row: dict[str, int] = {}
        for row in np.flatnonzero(wanted).tolist():
            if first_row.setdefault(keys[row], row) != row:
                values[row] = values[first_row[keys[row]]]
                continue
            name = f"{self.seed}|{quantity}|{keys[row]}".encode()
            digest = hashlib.blake2b(name, digest_size=32).digest()
            state["state"]["state"] = np.frombuffer(digest, dtype="<u8").astype(np.uint64)
            bits.state = state
            generator.standard_normal(out=values[row])
        return values

    def around(self, columns: Columns, name: str, key: str = "draw_key", floor: float = 0) -> Array:
        """(rows, draws) normal around a column, with its `_se`."""
        estimate, se = columns[name][:, None], columns[f"{name}_se"]
        values = self.normals(name, columns[key], se > 0)
        values *= se[:, None]
        values += estimate
        return np.maximum(values, floor, out=values)

    def curve(self, curve: Curve) -> CurveValues:
        coefficients = curve.coefficients[:, None]
        if self.draws and curve.covariance is not None and len(coefficients):
            keys = [f"{curve.draw_key}|{n}" for n in range(len(coefficients))]
            normals = self.normals("coefficient", keys, np.ones(len(keys), dtype=bool))
            coefficients = coefficients + np.einsum("ij,jd->id", _root(curve.covariance), normals)
        normal = self.normals("former_rr", [curve.former_draw_key], np.array([True]))[0]
        former_rr = curve.former_rr * np.exp(curve.former_se_ln * normal)
        return CurveValues(
            np.broadcast_to(coefficients, (len(coefficients), len(normal))), former_rr
        )

    def factor_ratios(self, demand: Demand) -> Array:
        """Each draw's factor on consumption over the estimate's, from the elasticities' errors."""
        se = np.array([beverage.elasticity_se for beverage in demand.beverages])
        normals = self.normals("elasticity", [b.name for b in demand.beverages], se > 0)
        drawn = demand.factor(demand.elasticities + se * normals.T)
        return np.asarray(drawn / max(float(demand.factor(demand.elasticities)), 1e-300))

    def drinking(self, strata: Columns, *, conserve: bool) -> Drinking:
        """`strata` holds whole places and years, since litres are shared out within them."""
        p_current, p_former = self._prevalences(strata)
        mean = self._drinkers_mean(strata, p_current, conserve)
        sd_ratio = self.around(strata, "sd_ratio", "drinker_sex", floor=_LEAST_SD_RATIO)
        p_binge = self.around(strata, "p_binge")
        if p_binge.any():
            p_binge = np.minimum(p_binge, p_current)
        if strata["in_pregnancy"].any():
            p_current, mean = _with_pregnancies(strata, p_current, mean)
        binge = self.around(strata, "binge_days_per_year"), self.around(strata, "binge_grams")
        shape = len(mean), max(self.draws, 1)
        fields = p_current, p_former, mean, sd_ratio, p_binge, *binge
        return Drinking(*(np.broadcast_to(field, shape).T for field in fields))

    def _prevalences(self, strata: Columns) -> tuple[Array, Array]:
        """Current and former drinkers, correlated as in one sample; abstainers are the rest."""
        current, former = strata["p_current"][:, None], strata["p_former"][:, None]
        current_se, former_se = strata["p_current_se"], strata["p_former_se"]
        normals = self.normals("p_current", strata["draw_key"], current_se > 0)
        p_current = current_se[:, None] * normals
        p_current += current
        np.clip(p_current, 0, 1, out=p_current)
        if not former.any():
            return p_current, former
        odds = current * former / np.maximum((1 - current) * (1 - former), 1e-300)
        shared = np.minimum(odds, 1) * (current_se > 0)[:, None]
        own = self.normals("p_former", strata["draw_key"], former_se > 0)
        p_former = former + former_se[:, None] * (
            own * np.sqrt(1 - shared) - normals * np.sqrt(shared)
        )
        # Published prevalences may pass 1 by rounding, and the estimate must stay as given.
        return p_current, np.clip(p_former, 0, np.maximum(current + former, 1) - p_current)

    def _drinkers_mean(self, strata: Columns, p_current: Array, conserve: bool) -> Array:
        """A pool is the rows that share one figure of litres; any other row is its own."""
        _, starts, pool = np.unique(strata["pool_id"], return_index=True, return_inverse=True)
        pools = {name: strata[name][starts] for name in ("grams", "grams_draw_key", "from_litres")}
        pools["grams_se"] = np.maximum.reduceat(strata["grams_se"], starts)
        grams = self.around(pools, "grams", "grams_draw_key")
        if not pools["from_litres"].any():
            return grams
        people, relative = strata["pool_weight"][:, None], strata["relative_consumption"][:, None]
        consumers = _sums(people * relative * (p_current if conserve else 1), starts)
        per_drinker = np.divide(
            _sums(people, starts), consumers, out=np.zeros_like(consumers), where=consumers > 0
        )
        mean = (grams * np.where(pools["from_litres"][:, None], per_drinker, 1))[pool]
        mean *= relative
        return np.asarray(mean)

    def categories(self, rows: Columns, first_stratum: int, strata: int) -> Categories:
        """`rows` holds every category of a run of strata."""
        stratum = rows["stratum_id"] - first_stratum
        starts = np.searchsorted(stratum, np.arange(strata))

        def total(values: Array) -> Array:
            return np.asarray(np.add.reduceat(values, starts)[stratum])

        prevalence, se = rows["prevalence"], rows["prevalence_se"]
        drawn = (se > 0) & (self.draws > 0)
        # Categories with no stated error take up the slack: non-drinkers, if they are among them.
        idle = ~drawn & (rows["grams"] == 0)
        yielding = np.where(total(prevalence * idle) > 0, idle, ~drawn)
        slack, room = total(prevalence * yielding)[:, None], total(prevalence * drawn)[:, None]
        # With no slack all are rescaled, after a widening that leaves each with its stated error.
        shrinkage = np.sqrt(np.maximum(1 - prevalence / np.maximum(room[:, 0], 1e-300), 1e-6))
        widened = {**rows, "prevalence_se": np.where(slack[:, 0] > 0, se, se / shrinkage)}
        values = self.around(widened, "prevalence")
        sums = total(values * drawn[:, None])
        target = np.where(slack > 0, np.minimum(sums, room + slack), room)
        rescaled = np.where(sums > 0, values * target / np.maximum(sums, 1e-300), values)
        yielded = values * (1 + (room - target) / np.maximum(slack, 1e-300))
        values = np.where(drawn[:, None], rescaled, np.where(yielding[:, None], yielded, values))

        position = np.arange(len(stratum)) - starts[stratum]
        dense = np.zeros((2, strata, position.max() + 1, max(self.draws, 1)))
        dense[0, stratum, position] = values
        dense[1, stratum, position] = self.around(rows, "grams")
        return Categories(*dense.transpose(0, 3, 1, 2))


def _sums(values: Array, starts: Array) -> Array:
    """Sums of runs of rows. For long rows this is several times faster than reduceat."""
    sums, sizes = values[starts], np.diff(starts, append=len(values))
    for step in range(1, sizes.max()):
        longer = slice(None) if sizes.min() > step else sizes > step
        sums[longer] += values[starts[longer] + step]
    return np.asarray(sums)


def _with_pregnancies(strata: Columns, p_current: Array, mean: Array) -> tuple[Array, Array]:
    """Fill in the infants' strata from women's drinking, weighted by births."""
    p_current, mean = (field.copy() for field in np.broadcast_arrays(p_current, mean))
    for row in np.flatnonzero(strata["in_pregnancy"]):
        mothers = (strata["place_year_id"] == strata["place_year_id"][row]) & (strata["births"] > 0)
        weights = (strata["births"][mothers] / strata["births"][mothers].sum())[:, None]
        if strata["p_current_of_mothers"][row]:
            # Then the births to drinkers are known, and they are what a drinkers' mean is over.
            p_current[row] = (weights * p_current[mothers]).sum(axis=0)
            weights = weights * p_current[mothers] / np.maximum(p_current[row], 1e-300)
        mean[row] = (weights * mean[mothers]).sum(axis=0)
    return p_current, mean


def _root(covariance: Array) -> Array:
    """A square root that allows zero variances and keeps independent coefficients apart."""
    se = np.sqrt(np.diag(covariance))
    divisor = np.where(se > 0, se, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(divisor, divisor))
    return np.asarray(se[:, None] * ((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T))
