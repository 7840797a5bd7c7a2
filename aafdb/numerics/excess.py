"""The excess risk of current drinkers, the sum of prevalence times RR - 1, by kind of curve.

Every function of drinking here returns (draws, strata, curves, bands). docs/formulas.md has the
formulas.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache

import numpy as np

from aafdb.numerics import wholly
from aafdb.numerics.binge import BingeGroup, binge_day_grams, binge_day_share, ordinary_day_grams
from aafdb.numerics.formula import Formula
from aafdb.numerics.gamma import gamma_means, weighted_table
from aafdb.numerics.held_gamma import HeldGamma
from aafdb.numerics.model import Categories, Curve, Drinking, Method
from aafdb.numerics.quadrature import NEAR_ZERO_GRAMS, Array, Grid, build_grid, gamma_class
from aafdb.numerics.scenario import Scenario

# Extra panels for a curve whose jump or kink moves from draw to draw.
_PANELS_FOR_MOVING_BREAKS = 24

# Refining a grid costs more than using it, and variants and what-ifs ask for the same ones again.
_GRIDS: dict[Hashable, Grid] = {}
_MOST_GRIDS = 2_000


def family_of(curve: Curve, method: Method) -> str:
    """Curves of one family share a density and are integrated together."""
    if curve.ln_rr is None:
        if method.calibrated:
            return "calibrated"
        return "lowered" if method.lowers_threshold else "linear"
    if curve.dose == "occasion":
        return "occasion"
    if curve.dose == "daily" and (curve.binge_ln_rr or method.binge_surplus == "ignore"):
        return "split"
    return "plain"


class Family:
    """Curves of one family and sex under one scenario, with their grids and tables."""

    def __init__(
        self,
        curves: Sequence[Curve],
        sex: str,
        method: Method,
        scenario: Scenario,
        remember: Callable[[Hashable, Callable[[], Array]], Array],
    ) -> None:
        self.curves, self.method, self.scenario = curves, method, scenario
        self.kind = family_of(curves[0], method)
        self.binge_threshold_grams = method.binge_threshold_grams[sex]
        self._binge_group = BingeGroup(self.binge_threshold_grams, method, scenario)
        self._remember = remember
        self._grids: dict[int, Grid] = {}

    def gamma_classes(self, estimate: Drinking) -> Array:
        """The class of each stratum's gamma, from drinking before the scenario."""
        if self.kind == "lowered":
            return np.zeros(estimate.mean_grams.shape[1], dtype=np.int64)
        return np.asarray(gamma_class(self._mean_grams(estimate), estimate.sd_ratio)[0])

    def grid(self, label: int) -> Grid:
        if label not in self._grids:
            method = self.method
            shapes = tuple((curve.shape, has_moving_break(curve)) for curve in self.curves)
            key = shapes, self.kind, self.binge_threshold_grams, method, self.scenario, label
            if len(_GRIDS) > _MOST_GRIDS:
                _GRIDS.clear()
            self._grids[label] = _GRIDS[key] = _GRIDS.get(key) or build_grid(
                method.low_grams, method.high_grams, self._breakpoints(), label, self._probe
            )
        return self._grids[label]

    def over_gamma(
        self,
        drinking: Drinking,
        gamma: HeldGamma,
        label: int,
        coefficients: Sequence[Array],
        *,
        by_band: bool,
        draws_key: Hashable,
        fitted: Array | None = None,
    ) -> Array:
        """`draws_key` names the coefficients' draws, so that their table is made only once."""
        scenario, method = self.scenario, self.method
        p_current = drinking.p_current * scenario.still_drinking
        if self.kind == "lowered":
            over = {
                grams: wholly.grams_over_lowered(gamma, grams, method, scenario, by_band)
                for grams in set(self._thresholds)
            }
            excess = np.stack([over[grams] for grams in self._thresholds], axis=2)
            return np.asarray(p_current[..., None, None] * excess)
        grid = self.grid(label)
        if fitted is None:
            table = self._remember(
                (self, label, draws_key),
                lambda: weighted_table(
                    grid, method.tail, self._columns(grid.grams, self.curves, coefficients)
                ),
            )
        else:
            table = weighted_table(grid, method.tail, self._dose_model(grid.grams, fitted))
        means = gamma_means(
            grid,
            method.tail,
            self._mean_grams(drinking),
            drinking.sd_ratio,
            table,
            prevalence=p_current,
            table_by_stratum=fitted is not None,
            in_band=method.in_band_of_range(self._doses(grid.grams), scenario) if by_band else None,
        )
        bands = len(method.bands) + 1 if by_band else 1
        parts = means.reshape(*means.shape[:2], -1, len(self.curves), bands)
        if self.kind == "split":
            weights = self._binge_group.weights(drinking, gamma)
            return np.asarray(
                sum(w[..., None, None] * parts[:, :, n] for n, w in enumerate(weights))
            )
        if self.kind == "occasion":
            # Fewer or smaller binges already lower the mean, so p_binge does not follow it too.
            changed = drinking._replace(p_binge=drinking.p_binge * scenario.binge)
            share = binge_day_share(changed)[..., None, None]
            grams = binge_day_grams(drinking, gamma, scenario, method.high_grams)
            binge_days = self._at_doses(grams, coefficients, by_band) * p_current[..., None, None]
            return np.asarray((1 - share) * parts[:, :, 0] + share * binge_days)
        return parts[:, :, 0]

    def over_categories(
        self,
        categories: Categories,
        coefficients: Sequence[Array],
        *,
        by_band: bool,
        fitted: Array | None = None,
    ) -> Array:
        scenario = self.scenario
        if self.kind == "lowered":
            fitted = wholly.lowered_for_categories(categories, self._thresholds)
        doses = scenario.dose(categories.grams * scenario.mean_factor)
        prevalence = categories.prevalence * scenario.still_drinking
        return np.asarray(
            sum(
                prevalence[..., n, None, None]
                * self._at_doses(doses[..., n], coefficients, by_band, fitted)
                for n in range(doses.shape[-1])
            )
        )

    def fit(self, estimate: Drinking | Categories, label: int, incidence: Array) -> Array | None:
        """A dose model's parameter for each stratum and curve: its threshold, or its steepness."""
        if self.kind == "calibrated" and isinstance(estimate, Drinking):
            return self._fit_steepness(estimate, label, incidence)
        if self.kind != "linear":
            return None
        doses = HeldGamma(estimate, self.method) if isinstance(estimate, Drinking) else estimate
        return wholly.switched(doses, self._thresholds)

    def _fit_steepness(self, estimate: Drinking, label: int, incidence: Array) -> Array:
        """k in [0, 1], for each stratum and curve, at which exp(k (x - t)) - 1 gives the counts."""
        low, high = np.zeros_like(incidence), np.ones_like(incidence)
        gamma = HeldGamma(estimate, self.method)
        for _ in range(50):
            k = (low + high) / 2
            risk = self.over_gamma(estimate, gamma, label, [], by_band=False, draws_key=0, fitted=k)
            enough = risk[0, :, :, 0] * k >= incidence
            low, high = np.where(enough, low, k), np.where(enough, k, high)
        return high

    def _mean_grams(self, drinking: Drinking) -> Array:
        # Ordinary days are fixed before the scenario, so that a binge day given up becomes one.
        mean = ordinary_day_grams(drinking) if self.kind == "occasion" else drinking.mean_grams
        return mean * self.scenario.factor if self.scenario.shifts_mean else mean

    def _doses(self, grams: Array) -> Array:
        """The dose whose risk a drinker at each node has under the scenario."""
        doses = self.scenario.dose(grams)
        return np.minimum(doses, self.method.high_grams) if self.method.level_above_range else doses

    @property
    def _thresholds(self) -> list[float]:
        usual = self.binge_threshold_grams
        return [usual if c.threshold_grams is None else c.threshold_grams for c in self.curves]

    def _excess(self, curve: Curve, dose: Array, coefficients: Array, binge: bool = False) -> Array:
        excess = curve.excess(dose, coefficients[:, :, None], binge=binge)
        if self.kind == "occasion":
            return np.where(dose > 0, excess * self.method.time_at_risk(dose), 0.0)
        return excess

    def _columns(
        self, grams: Array, curves: Sequence[Curve], coefficients: Sequence[Array]
    ) -> Array:
        """(draws, nodes, parts x curves): what is integrated."""
        dose = self._doses(grams)[None]
        pairs = list(zip(curves, coefficients, strict=True))
        columns = [self._excess(curve, dose, values) for curve, values in pairs]
        if self.kind == "split":
            binge = [self._excess(curve, dose, values, binge=True) for curve, values in pairs]
            columns = self._binge_group.parts(grams, columns, binge)
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    def _dose_model(self, grams: Array, fitted: Array) -> Array:
        """(strata, nodes, curves): the risk of wholly attributable causes, up to a factor."""
        dose, fitted = self._doses(grams)[:, None], fitted[:, None, :]
        if self.kind == "linear":
            return np.asarray(np.maximum(dose - fitted, 0))
        over = np.maximum(dose - np.maximum(self._thresholds, self.method.low_grams), 0)
        # Divided by k, so that it tends to the linear model as k goes to 0.
        return np.asarray(np.expm1(np.minimum(fitted * over, 600)) / fitted)

    def _at_doses(
        self,
        dose: Array,
        coefficients: Sequence[Array],
        by_band: bool,
        thresholds: Array | None = None,
    ) -> Array:
        if thresholds is None:
            pairs = zip(self.curves, coefficients, strict=True)
            columns = np.broadcast_arrays(*(self._excess(c, dose, b) for c, b in pairs))
            excess = np.stack(columns, axis=-1)[..., None]
        else:
            excess = np.maximum(dose[..., None] - thresholds, 0)[..., None]
        if not by_band:
            return excess
        return np.asarray(excess * self.method.in_band(dose, [self.scenario.cap_grams])[:, :, None])

    def _probe(self, grams: Array) -> Array:
        if self.kind == "calibrated":
            steepness = np.array([[1e-6], [0.02], [0.2]]).repeat(len(self.curves), axis=1)
            return np.hstack(list(self._dose_model(grams, steepness)))
        if self.kind == "linear":
            return np.asarray(self._dose_model(grams, np.array([self._thresholds]))[0])
        curves = list({curve.shape: curve for curve in self.curves}.values())
        return np.asarray(
            self._columns(grams, curves, [c.coefficients[:, None] for c in curves])[0]
        )

    def _breakpoints(self) -> list[float]:
        """Doses, before the scenario, at which an integrand jumps or kinks."""
        method, scenario = self.method, self.scenario
        low, high = max(method.low_grams, NEAR_ZERO_GRAMS), method.high_grams
        lowest = NEAR_ZERO_GRAMS if scenario.reduce_by_grams or min(scenario.slopes) < 1 else low
        doses = [high, *method.band_edges]
        if self.kind in ("linear", "calibrated"):
            doses += [*self._thresholds, method.low_grams]
        for curve in self.curves:
            for formula in curve.formulas:
                doses += _breaks(formula, tuple(curve.coefficients.tolist()), lowest, high)
        if self.kind == "occasion":
            doses += _breaks(method.time_at_risk, (), lowest, high)
        if any(map(has_moving_break, self.curves)):
            doses += (high * np.linspace(0, 1, _PANELS_FOR_MOVING_BREAKS + 1) ** 2).tolist()
        if self.kind != "split":
            return scenario.origins(doses)
        if scenario.shifts_mean:
            return [*scenario.origins(doses), self.binge_threshold_grams]
        return scenario.origins([*doses, self.binge_threshold_grams])


@lru_cache(maxsize=1024)
def has_moving_break(curve: Curve) -> bool:
    """Whether a jump or kink depends on a coefficient that is drawn."""
    if curve.covariance is None:
        return False
    drawn = set(np.flatnonzero(np.diag(curve.covariance) > 0) + 1)
    return any(formula.switch_coefficients & drawn for formula in curve.formulas)


@lru_cache(maxsize=4096)
def _breaks(
    formula: Formula, coefficients: tuple[float, ...], low: float, high: float
) -> list[float]:
    return formula.breakpoints(np.array(coefficients), low, high)
