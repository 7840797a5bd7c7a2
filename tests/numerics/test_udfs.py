import math

import numpy as np
import pytest
import reference
from hypothesis import example, given, settings
from hypothesis import strategies as st
from small_tables import load, one
from support import REPO, csv_rows

import aafdb
from aafdb.numerics.gamma import gamma_means, weighted_table
from aafdb.numerics.quadrature import build_grid, gamma_class
from aafdb.numerics.row_functions import gamma_pafs

CURVES = {
    "0.014*x": (lambda x: 0.014 * x, []),
    "0.05593*x - 0.00789*x*ln(x)": (lambda x: 0.05593 * x - 0.00789 * x * math.log(x), []),
    "CASE WHEN x >= 20 THEN 0.007*x ELSE 0 END": (lambda x: 0.007 * x * (x >= 20), [20]),
    "CASE WHEN x > 0.11 THEN 1 ELSE 0 END": (lambda x: 1.0 * (x > 0.11), [0.11]),
    "0.009*least(x, 100)": (lambda x: 0.009 * min(x, 100), [100]),
    "-1.3*sqrt(x/100) + x/100": (lambda x: -1.3 * math.sqrt(x / 100) + x / 100, []),
    "0.2*sqrt(greatest(x - 30, 0))": (lambda x: 0.2 * math.sqrt(max(x - 30, 0)), [30]),
    "greatest(0, 0.02*x - 0.1*sqrt(x))": (lambda x: max(0, 0.02 * x - 0.1 * math.sqrt(x)), [25]),
}


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    db = aafdb.connect(tmp_path_factory.mktemp("udfs") / "udfs.duckdb")
    load(db)
    return db


def test_published_gamma_fractions(database):
    path = REPO / "tests/models/published/gamma_paf.csv"
    found = database.sql(
        f"SELECT gamma_paf(ln_rr, [b1, b2], p_current, mean, sd, low, high) FROM read_csv('{path}')"
    )
    expected = [float(row["paf"]) for row in csv_rows(path)]
    assert found.column(0).to_pylist() == pytest.approx(expected, abs=1e-9)


@settings(max_examples=250)
@given(
    st.sampled_from(list(CURVES)),
    st.floats(math.log(0.05), math.log(400)).map(math.exp),
    st.floats(math.log(0.25), math.log(3)).map(math.exp),
    st.sampled_from([(0.1, 150), (0.03, 250), (5, 150)]),
)
@example("0.014*x", 0.05, 0.25, (5, 150))
@example("0.014*x", 400, 0.25, (0.1, 150))
@example("0.014*x", 0.05, 3, (0.1, 150))
@example("0.014*x", 400, 3, (0.03, 250))
@example("0.014*x", 20, 1.171, (0, 250))
@example("-1.3*sqrt(x/100) + x/100", 3, 1.258, (0, 150))
@example("0.014*x", 0.001, 1.171, (0.1, 150))
@example("0.014*x", 5000, 0.1, (0.1, 150))
def test_error_is_under_1e_9(text, mean, sd_ratio, limits):
    ln_rr, breaks = CURVES[text]
    numbers = np.array([[0.8], [mean], [mean * sd_ratio], [limits[0]], [limits[1]]], dtype=float)
    found = gamma_pafs(np.array([text], dtype=object), np.zeros((1, 1)), *numbers)
    exact = reference.excess(ln_rr, 0.8, mean, sd_ratio, limits=limits, breaks=breaks)
    assert found[0] == pytest.approx(reference.levin(exact), abs=1e-9)


def test_a_draw_far_below_its_grid_tends_to_the_risk_at_the_lower_limit():
    label = int(gamma_class(np.array(20.0), np.array(1.2)))
    grid = build_grid(0.1, 150, [], label, lambda grams: grams[:, None])
    table = weighted_table(grid, "rescale", grid.grams[None, :, None])
    means = gamma_means(grid, "rescale", np.array([[1e-8], [1e-3]]), np.full((2, 1), 1.2), table)
    assert means.ravel() == pytest.approx([0.1, 0.1], rel=0.02)


@pytest.mark.parametrize("draws", [1, 3])
@pytest.mark.parametrize("tail", ["rescale", "cap"])
def test_a_band_is_the_mean_of_its_own_doses_whatever_else_is_in_the_run(draws, tail):
    random = np.random.default_rng(draws)
    label = int(gamma_class(np.array(20.0), np.array(1.2)))
    grid = build_grid(0.1, 150, [], label, lambda grams: grams[:, None])
    values = random.uniform(size=(draws, len(grid.grams), 2))
    # The last band is empty.
    in_band = random.integers(3, size=len(grid.grams))[:, None] == np.arange(4)
    means, ratios = random.uniform(5, 50, (draws, 9)), np.full((draws, 9), 1.2)
    table = weighted_table(grid, tail, values)
    found = gamma_means(grid, tail, means, ratios, table, in_band=in_band)
    for band, own in enumerate(in_band.T):
        plain = gamma_means(
            grid, tail, means, ratios, weighted_table(grid, tail, values * own[:, None])
        )
        assert found[..., band::4] == pytest.approx(plain, abs=1e-14)
    if draws == 1:
        alone = gamma_means(grid, tail, means[:, :1], ratios[:, :1], table, in_band=in_band)
        assert alone.tolist() == found[:, :1].tolist()


def test_each_row_may_have_its_own_coefficients(database):
    found = database.sql(
        """
        SELECT i, gamma_paf('CASE WHEN x > b2 THEN b1*x ELSE 0 END', [i / 3e5, 10 + i % 3], 0.5,
            1 + i / 100, 1.171 * (1 + i / 100), 0.1, 150) AS paf
        FROM range(5000) AS t (i) ORDER BY i
        """
    )["paf"].to_pylist()
    for i in (0, 1, 2500, 4999):
        step = 10 + i % 3
        exact = reference.paf(
            lambda x, i=i, s=step: i / 3e5 * x * (x > s), 0.5, 1 + i / 100, breaks=[step]
        )
        assert found[i] == pytest.approx(exact, abs=1e-9)


def test_no_drinking_gives_zero_and_protection_keeps_its_sign(database):
    call = "SELECT gamma_paf('b1*x + 0.1', [{}], {}, {}, {}, 0.1, 150)"
    assert one(database, call.format(0.01, 0, 20, 24)) == 0
    assert one(database, call.format(0.01, 0.8, 0, 0)) == 0
    assert one(database, call.format(-0.02, 0.8, 20, 24)) < 0


def test_categorical_paf_and_relative_risk(database):
    excess = 0.3 * math.expm1(0.1) + 0.1 * math.expm1(0.5)
    found = one(database, "SELECT categorical_paf('b1*x', [0.01], [0.6, 0.3, 0.1], [0, 10, 50])")
    assert found == pytest.approx(excess / (1 + excess), abs=1e-15)
    found = one(database, "SELECT relative_risk(ln_rr, coefficients, 30) FROM risks")
    assert found == pytest.approx(math.exp(0.3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("gamma_paf('b1*x', [0.01], 80, 20, 24, 0.1, 150)", "p_current must be 0 to 1; found 80"),
        ("gamma_paf('b1*x', [0.01], 0.8, -1, 24, 0.1, 150)", "mean must be"),
        ("gamma_paf('b1*x', [0.01], 0.8, 'nan', 24, 0.1, 150)", "mean must be"),
        ("gamma_paf('b1*x', [0.01], 0.8, 20, 0, 0.1, 150)", "sd over mean"),
        ("gamma_paf('b1*x', [0.01], 0.8, 20, 24, 150, 0.1)", "below high"),
        ("gamma_paf('b2*x', [0.01], 0.8, 20, 24, 0.1, 150)", "uses b2"),
        ("gamma_paf('ln(x - 5)', [], 0.8, 20, 24, 0.1, 150)", "no finite RR"),
        ("gamma_paf(ln_rr, coefficients, 0.8, former_rr, 24, 0.1, 150) FROM risks", "is NULL"),
        ("categorical_paf('b1*x', [0.01], [0.6, 0.6], [5, 10])", "add up"),
        ("categorical_paf('b1*x', [0.01], [0.6], [5, 10])", "one length"),
    ],
)
def test_bad_arguments_are_refused(database, call, message):
    with pytest.raises(aafdb.AafdbError, match=message):
        database.sql(f"SELECT {call}")
