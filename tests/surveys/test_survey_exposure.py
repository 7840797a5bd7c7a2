"""Exposure from invented surveys: by hand, and against slow plain references."""

import numpy as np
import pyarrow as pa
import pytest
from pytest import approx
from scipy import stats
from survey_support import USUAL, WEEKLY, build, drank, person, stored

from aafdb.surveys.exposure import gamma_gap

BINGE = {"binge_frequency": {"column": "binges", "per": "year"}, "binge_drinks": 5}
MEASURES = (
    *("p_current", "p_former", "p_abstainer", "mean_grams_per_day"),
    *("p_binge", "binge_days_per_year", "binge_grams"),
)


def test_quantity_and_frequency(db):
    people = [
        person(1, days=365, drinks=6, binges=300),  # 60 g/day
        person(3, days=73, drinks=2, binges=20),  # 4 g/day
        person(1, days=146, drinks=1, binges=0),  # 4 g/day
        person(1, days=10, drinks=999),  # a drinker all the same
        person(1, days=0, ever=1),
        person(2, ever=2),
        person(1, days=0, ever=9),  # shared out 1:2
        person(5, days=999, ever=1),  # left out
    ]
    (row,) = build(db, "exposure", people, USUAL | BINGE)
    assert {name: row[name] for name in MEASURES} == approx(
        {
            "p_current": 6 / 10,
            "p_former": 4 / 10 * 1 / 3,
            "p_abstainer": 4 / 10 * 2 / 3,
            "mean_grams_per_day": (60 + 3 * 4 + 4) / 5,
            "p_binge": 6 / 10 * 4 / 5,
            "binge_days_per_year": (300 + 3 * 20) / 4,
            "binge_grams": (300 * 60 + 3 * 20 * 50) / (300 + 3 * 20),
        }
    )
    assert (row["respondents"], row["drinkers"]) == (7, 3)
    (kept,) = stored(db, "FROM exposure")
    in_30_days = 6 / 10 * (4 - (65 / 365) ** 30 - 3 * (345 / 365) ** 30) / 5
    assert (kept["binge_period_days"], kept["p_binge_30_days"]) == (365, approx(in_30_days))
    assert all(kept[name + end] == row[name + end] for name in MEASURES for end in ("", "_se"))


def test_the_past_week(db):
    people = [
        drank(5, 6, 8, weight=1),  # 20 g/day, two binges
        drank(5, 4, 3, weight=2),  # 10 g/day, no binge for a man
        drank(5, 99, weight=1),  # drank, like the two above
        person(4, often=2, week=2),  # a drinker, with 0 that week
        person(2, often=0, ever=1),
    ]
    women = [row | {"sex": "female"} for row in people]
    thresholds = {"binge_drinks": {"male": 5, "female": 4}}
    male, female = build(db, "exposure", people + women, WEEKLY | thresholds)
    assert male["p_current"] == approx(0.8)
    assert male["mean_grams_per_day"] == approx(4 / 8 * (20 + 2 * 10) / 3)
    assert male["p_binge"] == approx(0.8 * 4 / 8 * 1 / 3)
    assert male["binge_days_per_year"] == approx(2 * 365 / 7)
    assert male["binge_grams"] == approx(70)
    assert male["binge_period_days"] == 7
    assert "p_binge_30_days" not in male
    assert female["p_binge"] == approx(0.8 * 4 / 8)
    assert female["binge_grams"] == approx((60 + 80 + 2 * 40) / 4)


def test_a_weekly_total(db):
    people = [person(often=7, total=140), person(often=1, total=0), person(often=0, ever=2)]
    (row,) = build(db, "exposure", people, WEEKLY | {"past_week": {"columns": ["total"]}})
    assert (row["p_current"], row["mean_grams_per_day"]) == approx((2 / 3, 100))


def test_each_respondent_can_have_their_own_period(db):
    answers = [(7, "week"), (2, "Month"), (31, "month"), (73, "year")]
    people = [person(days=days, unit=unit, drinks=1) for days, unit in answers]
    description = USUAL | {"frequency": {"column": "days", "per": {"column": "unit"}}}
    (row,) = build(db, "exposure", people, description)
    assert row["mean_grams_per_day"] == approx(10 * (365 + 24 + 365 + 73) / 365 / 4)


def sample(seed, size=240):
    random = np.random.default_rng(seed)
    people = []
    for _ in range(size):
        days = random.choice([0, 0, 12, 52, 200, 365, 999])
        people.append(
            person(
                round(random.uniform(0.5, 9), 4),
                random.choice(["male", "female"]),
                random.integers(15, 80),
                stratum=random.integers(3),
                psu=random.integers(4),
                days=days,
                ever=1 if days else random.choice([1, 2, 9]),
                drinks=random.choice([1, 2, 4, 9, 999]) if days else "",
                binges=random.choice([0, 0, 3, 12, ""]) if days else "",
            )
        )
    return people


def plain_estimates(people):
    def mean(rows, value):
        return sum(p["weight"] * value(p) for p in rows) / sum(p["weight"] for p in rows)

    known = [p for p in people if p["days"] != 999]
    drinkers = [p for p in known if p["days"]]
    current = mean(known, lambda p: p["days"] > 0)
    former = mean([p for p in known if not p["days"] and p["ever"] != 9], lambda p: p["ever"] == 1)
    asked = [p for p in drinkers if p["binges"] != ""]
    bingers = [p for p in asked if int(p["binges"])]
    days = mean(bingers, lambda p: int(p["binges"]))
    drinks = mean(bingers, lambda p: int(p["binges"]) * (9 if p["drinks"] == 9 else 5))
    measured = [p for p in drinkers if p["drinks"] != 999]
    return np.array(
        [
            *(current, (1 - current) * former, (1 - current) * (1 - former)),
            mean(measured, lambda p: 10 * p["drinks"] * p["days"] / 365),
            *(current * mean(asked, lambda p: int(p["binges"]) > 0), days, 10 * drinks / days),
        ]
    )


@pytest.mark.parametrize("seed", range(4))
def test_estimates_and_standard_errors_match_a_plain_reference(db, seed):
    people = sample(seed)
    design = {"stratum": "stratum", "cluster": "psu", "age_groups": ["19-44", "45+"]}
    for row in build(db, "exposure", people, USUAL | BINGE | design):
        ages = range(19, 45) if row["age"] == "19-44" else range(45, 99)
        cell = [p for p in people if p["sex"] == row["sex"] and p["age"] in ages]
        estimates, variance = plain_estimates(cell), 0
        for stratum in range(3):
            # How the estimates move when one cluster's weights grow a little.
            slopes = []
            for psu in range(4):
                nudged = [
                    p | {"weight": p["weight"] * (1 + 1e-7)}
                    if (p["stratum"], p["psu"]) == (stratum, psu)
                    else p
                    for p in cell
                ]
                slopes.append((plain_estimates(nudged) - estimates) / 1e-7)
            variance += 4 * np.var(slopes, axis=0, ddof=1)
        assert [row[name] for name in MEASURES] == approx(estimates)
        errors = [row[f"{name}_se"] for name in MEASURES]
        assert errors == approx(np.sqrt(variance), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("clustered", [True, False])
def test_standard_errors_match_statsmodels(db, clustered):
    people = [p | {"sex": "male", "age": 30} for p in sample(9) if p["days"] != 999]
    (row,) = build(db, "exposure", people, USUAL | ({"cluster": "psu"} if clustered else {}))
    groups = np.array([p["psu"] for p in people]) if clustered else np.arange(len(people))
    from statsmodels.regression.linear_model import WLS

    fit = WLS(
        [float(p["days"] > 0) for p in people], np.ones(len(people)), [p["weight"] for p in people]
    ).fit(cov_type="cluster", cov_kwds={"groups": groups})
    assert (row["p_current"], row["p_current_se"]) == approx((fit.params[0], fit.bse[0]))


def test_a_lone_cluster_still_adds_to_the_error(db, caplog):
    people = [
        person(days=days, drinks=1, ever=1, stratum=stratum, psu=psu)
        for stratum, psu, days in [("a", 1, 1), ("a", 2, 1), ("b", 1, 0), ("b", 1, 0)]
    ]
    (row,) = build(db, "exposure", people, USUAL | {"stratum": "stratum", "cluster": "psu"})
    assert row["p_current_se"] == approx(2 * 0.5 / 4)
    assert "strata with a single cluster: 1" in caplog.text


def test_the_gamma_gap_is_the_kolmogorov_distance():
    grams = np.random.default_rng(1).integers(1, 40, 50).astype(float)
    weights = np.arange(50) % 3 + 1
    expected = stats.kstest(grams.repeat(weights), stats.gamma(1.2**-2, scale=15 * 1.2**2).cdf)
    assert gamma_gap(grams, weights.astype(float), 15, 1.2) == approx(expected.statistic)


def test_the_fit_tells_a_gamma_from_two_clumps(db):
    drinks = stats.gamma(1.171**-2, scale=1.171**2).ppf(np.linspace(0.001, 0.999, 500))
    people = [person(days=365, drinks=amount) for amount in drinks]
    people += [person(sex="female", days=365, drinks=amount) for amount in (1, 3)]
    gamma, clumps = build(db, "exposure", people, USUAL)
    assert gamma["observed_sd_ratio"] == approx(1.171, abs=0.01)
    assert max(gamma["gamma_gap"], gamma["gamma_gap_published"]) < 0.005
    assert clumps["observed_sd_ratio"] == approx(0.5)
    assert min(clumps["gamma_gap"], clumps["gamma_gap_published"]) > 0.3


def test_coverage_weights_everyone_and_adds_unrecorded_litres(db):
    people = [
        person(1, days=365, drinks=2),
        person(1, days=0, ever=1),
        person(2, "female", days=365, drinks=1),
    ]
    sales = {"recorded_litres": 8, "unrecorded_litres": 2}
    row, _ = build(db, "exposure", people, USUAL | {"sales": sales})
    assert row["coverage"] == approx((20 + 2 * 10) / 4 / (10 * 789 / 365))


@pytest.mark.parametrize(
    ("kind", "people", "description"),
    [
        (
            "exposure",
            [*sample(3), person(age=99, ever=2), person(1, "f", 99, days=1, drinks=1, binges=0)],
            USUAL | BINGE | {"age_groups": ["15-89", "90+"]},
        ),
        ("categories", [drank(1, 2), person(often=0, ever=1, heavy=2)], WEEKLY),
    ],
)
def test_the_stored_rows_pass_the_loaders_audits(db, kind, people, description):
    db.load(kind, pa.Table.from_pylist(build(db, kind, people, description)), name="loaded")
    query = f"SELECT * EXCLUDE dataset FROM {kind} WHERE dataset = '{{}}' ORDER BY ALL"
    assert stored(db, query.format("loaded")) == stored(db, query.format("invented"))


def test_blanks_that_may_mean_no_are_warned_of(db, caplog):
    people = [drank(5, 2, binges=3), person(often=2), person()]
    unrouted = {key: value for key, value in WEEKLY.items() if key != "drank_past_week"}
    build(db, "exposure", people, unrouted | BINGE)
    for finding in ("drinks", "drank last week", "binges"):
        assert f"everyone who answered {finding}, and the rest are blank" in caplog.text
