"""Generated tables against statsmodels, and simulated studies against their known truth.

Each test imports statsmodels itself, so that only the worker that runs it pays for that.
"""

import numpy as np
import pyarrow as pa
import pytest
from pytest import approx
from scipy.stats import chi2
from study_support import analyse

from aafdb.studies.measures import install_macros
from aafdb.support.engine import scratch


def tables(seed, count, smallest=1):
    random = np.random.default_rng(seed)
    sizes = np.exp(random.uniform(0, 9, (count, 4))).astype(int) - 1 + smallest
    return [tuple(row) for row in sizes.tolist()]


def test_single_tables_agree_with_statsmodels():
    from statsmodels.stats.contingency_tables import Table2x2
    from statsmodels.stats.proportion import confint_proportions_2indep, proportion_confint

    strata = tables(1, 200)
    found = analyse(*strata)
    for number, (a, b, c, d) in enumerate(strata, 1):
        name, table = f"s{number}", Table2x2([[a, b], [c, d]])
        limits = confint_proportions_2indep(a, a + b, c, c + d, method="wald")
        assert found[name, "risk_ratio"] == approx((table.riskratio, *table.riskratio_confint()))
        assert found[name, "odds_ratio"] == approx((table.oddsratio, *table.oddsratio_confint()))
        assert found[name, "risk_difference"] == approx((a / (a + b) - c / (c + d), *limits))
        assert found[name, "risk_exposed"][1:] == approx(
            proportion_confint(a, a + b, method="wilson")
        )
        # Levin's definition, and Fleiss's variance of ln(1 - PAF).
        total = a + b + c + d
        paf = 1 - (c / (c + d)) / ((a + c) / total)
        spread = np.exp(1.959963984540054 * np.sqrt((b + paf * (a + d)) / (total * c)))
        assert found[name, "paf"] == approx((paf, 1 - (1 - paf) * spread, 1 - (1 - paf) / spread))


def test_rates_agree_with_statsmodels():
    from statsmodels.stats.rates import confint_poisson_2indep

    strata = [(a, b * 1.5, c, d * 0.25) for a, b, c, d in tables(2, 100)]
    found = analyse(*strata, design="person-time")
    for number, (a, b, c, d) in enumerate(strata, 1):
        for name, compare, method in (
            ("ratio", "ratio", "wald-log"),
            ("difference", "diff", "wald"),
        ):
            limits = confint_poisson_2indep(a, b, c, d, compare=compare, method=method)
            assert found[f"s{number}", f"rate_{name}"][1:] == approx(limits)
        if a >= 10:
            exact = chi2.ppf([0.025, 0.975], [2 * a, 2 * a + 2]) / (2 * b)
            assert found[f"s{number}", "rate_exposed"][1:] == approx(exact, rel=0.002)


@pytest.mark.parametrize("seed", range(12))
def test_stratified_tables_agree_with_statsmodels(seed):
    from statsmodels.stats.contingency_tables import StratifiedTable

    strata = tables(seed, 2 + seed % 6)
    if seed % 2:
        strata[0] = (0, *strata[0][1:])
    found = {name: values for (s, name), values in analyse(*strata).items() if s == "adjusted"}
    table = StratifiedTable([[[a, b], [c, d]] for a, b, c, d in np.array(strata, float)])
    assert found["odds_ratio"] == approx(
        (table.oddsratio_pooled, *table.oddsratio_pooled_confint())
    )
    assert found["risk_ratio"][0] == approx(table.riskratio_pooled)
    for name, test in {
        "association_mh": table.test_null_odds(),
        "homogeneity_breslow_day": table.test_equal_odds(),
        "homogeneity_tarone": table.test_equal_odds(adjust=True),
    }.items():
        assert (found[name][0], found[f"{name}_p"][0]) == approx((test.statistic, test.pvalue))
    exposed_share = sum(s[0] for s in strata) / sum(s[0] + s[2] for s in strata)
    assert found["paf"][0] == approx(exposed_share * (1 - 1 / table.riskratio_pooled))


def test_breslow_day_holds_when_the_pooled_odds_ratio_is_one():
    found = analyse((20, 10, 10, 20), (10, 20, 20, 10))
    # Each stratum expects 15 exposed cases, with variance 15 / 4.
    assert found["adjusted", "homogeneity_breslow_day"][0] == approx(2 * 5**2 / (15 / 4))


def test_breslow_day_for_person_time_is_pearsons_chi_square():
    found = analyse((30, 100, 10, 100), (10, 100, 10, 100), design="person-time")
    # At the pooled ratio of 2, two thirds of each stratum's cases are expected to be exposed.
    cells = [(30, 80 / 3), (10, 40 / 3), (10, 40 / 3), (10, 20 / 3)]
    pearson = sum((seen - expected) ** 2 / expected for seen, expected in cells)
    assert found["adjusted", "homogeneity_breslow_day"][0] == approx(pearson)


@pytest.mark.parametrize("design", ["cohort", "person-time", "case-control"])
@pytest.mark.parametrize(("strata", "people"), [(3, 600), (90, 20)])
def test_the_adjusted_pafs_interval_covers_the_truth(design, strata, people):
    random, studies, ratio = np.random.default_rng(7), 2000, 2.5
    exposed, risk = np.linspace(0.2, 0.7, strata), np.linspace(0.1, 0.35, strata)
    cases = np.stack([exposed * risk * ratio, (1 - exposed) * risk])
    others = np.stack([exposed, 1 - exposed]) - (cases if design == "cohort" else 0)
    shape = (studies, strata)
    a, c = (random.poisson(people * mean, shape) for mean in cases)
    b, d = (random.poisson(people * mean, shape) for mean in others)
    if design == "person-time":
        b, d = (np.broadcast_to(people * mean, shape) for mean in others)
    truth = cases[0].sum() * (1 - 1 / ratio) / cases.sum()

    columns = [np.arange(studies).repeat(strata), *(cell.ravel() for cell in (a, b, c, d))]
    with scratch() as con:
        install_macros(con)
        con.register("counts", pa.table(columns, names=["study", *"abcd"]))
        query = f"SELECT unnest(mh_paf(a, b, c, d, '{design}')) FROM counts GROUP BY study"
        _, low, high = np.array(con.execute(query).fetchall()).T
    # Three standard errors of a share of 2,000.
    assert np.mean((low <= truth) & (truth <= high)) == approx(0.95, abs=0.015)
