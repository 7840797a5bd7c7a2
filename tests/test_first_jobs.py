"""A new user's jobs on real downloads, with no flags: each failure must give the next command.

The third job, cancer in Scotland, is docs/walkthrough.md.
"""

import shutil

import pytest
from advice import follow_until_done
from support import SHARED, cli, needs_shared

DOWNLOADS = SHARED / "data" / "publishers"
EUROPE = DOWNLOADS / "iarc_cancer_today" / "globocan2022_europe.csv"
FINLAND = DOWNLOADS / "who_mortality" / "Morticd10_FIN_2022.csv"

pytestmark = [needs_shared, pytest.mark.real_sessions]


@pytest.fixture(scope="module")
def drinking(tmp_path_factory):
    path = tmp_path_factory.mktemp("jobs") / "drinking.duckdb"
    cli("load", path, "exposure", *sorted(DOWNLOADS.glob("who_gho_2016/*.csv")))
    return path


@pytest.mark.parametrize(
    ("loads", "model", "answer"),
    [
        ({"outcomes": EUROPE, "population": EUROPE}, "rumgay_2021", "standardised rate: France"),
        ({"outcomes": FINLAND}, "who_2024", "attributable to alcohol in Finland in 2022"),
    ],
    ids=["rank Europe", "all causes"],
)
def test_a_job_takes_at_most_five_commands(drinking, tmp_path, loads, model, answer):
    path = shutil.copy(drinking, tmp_path)
    for kind, file in loads.items():
        cli("load", path, kind, file)
    runs = follow_until_done("run", path, model, "--draws=0", most=5 - 1 - len(loads))
    assert answer in " ".join(runs[-1].stdout.split())
