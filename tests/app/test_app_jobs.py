"""Whole jobs in a real browser, whose numbers must be the command line's; and the refusals."""

import json
import re
import shlex
import socket
import zipfile

import psutil
import pytest
from app_support import ADMISSIONS, DRINKING, HOSTILE, messy_workbook, visit
from support import cli

import aafdb
from aafdb.app.guard import MAX_UPLOAD_BYTES
from aafdb.vocabulary.wording import count_text, limits_text

pytestmark = pytest.mark.real_sessions


def total(*command):
    (row,) = json.loads(cli(*command, "--format", "json").stdout)
    return row


def says(sentence, row, column="attributable"):
    return f" {count_text(row[column])} " in f" {sentence}" and (
        limits_text(row, column, count_text) in sentence
    )


def test_a_messy_workbook_of_deaths_with_borrowed_drinking(tab, server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book = messy_workbook(tmp_path / "table 3.xlsx")
    (tmp_path / "drinking.csv").write_text(DRINKING)
    with visit(tab, "messy") as user:
        user.press("Start with my data")
        user.upload("File of counts", book)
        user.check_the_screen()
        user.control(re.compile("^Count")).select_option("Registered")
        user.page.locator("#column_count option[selected][value=Registered]").wait_for(
            state="attached"
        )
        problem = user.page.locator(".problem")
        problem.get_by_label("Year").fill("2020")
        problem.get_by_label("What is counted").select_option("deaths")
        user.clicks += 2
        user.press("Give the year")
        user.sees("25 deaths of unknown age")
        user.press("Spread them")
        user.page.get_by_role("cell", name="2,115").wait_for()
        user.check_the_screen()
        user.keep()
        user.upload("Files on drinking", tmp_path / "drinking.csv")
        user.keep()
        assert not list((server.folder / "tmp").rglob("*.[cx][sl][vs]*"))
        user.press("Next: choose the method")
        user.control("All causes: disease").check()
        user.control("Whose drinking?").select_option(label="United Kingdom")
        user.sees("WHO 2024")
        user.press("Work it out")
        sentence = user.sentence()
        user.check_the_screen()
        report = user.download("Download the report").read_text(encoding="utf-8")
        assert user.clicks == 15
        user.go("Take it away")
        zipfile.ZipFile(user.download("settings and commands")).extractall(tmp_path)
        assert zipfile.is_zipfile(user.download("the workbook"))
        assert user.download("the chart").read_bytes().startswith(b"\x89PNG")

    read = "--map=count=Registered", "--set=year=2020", "--set=measure=deaths"
    read += ("--spread-unknown-ages",)
    cli("load", "own.duckdb", "outcomes", book, "--name=o", *read)
    cli("load", "own.duckdb", "exposure", "drinking.csv", "--name=e")
    spec = "--set=outcomes.dataset=o", "--set=exposure.dataset=e", "--set=exposure.location=GBR"
    cli("run", "own.duckdb", "who_2024", *spec, "--format=csv")
    expected = total("summary", "own.duckdb", "who_2024")
    assert says(sentence, expected) and HOSTILE in sentence
    assert says(report, expected) and HOSTILE not in report
    *commands, _ = (tmp_path / "commands.txt").read_text().splitlines()
    for command in commands:
        cli(*shlex.split(command)[1:])
    assert total("summary", "repeat.duckdb", "table_3_all") == expected


def test_admissions_with_englands_table(tab, server, tmp_path):
    (file := tmp_path / "admissions.csv").write_text(ADMISSIONS)
    with visit(tab, "england") as user:
        user.press("Start with my data")
        user.drop("Deaths, admissions or cases", file)
        user.keep()
        user.press("Next: choose the method")
        user.sees("It still needs")
        user.control("An official table").check()
        user.press("Work it out")
        sentence = user.sentence()
        user.download("Download the report")
        assert user.clicks == 7
        user.page.get_by_role("tab", name=re.compile("Where every")).click()
        user.sees("Asthma")
        user.page.reload()
        user.go("Results")
        assert user.sentence() == sentence
        # The open app holds no lock, and sees what the shell adds.
        path = server.folder / "england.duckdb"
        cli("run", path, "england_2014", "--set=outcomes.dataset=admissions", "--format=csv")
        user.go("Take it away")
        user.control("Compare with").select_option("england_2014")
        user.sees("Second minus first")
    assert says(sentence, total("summary", path, "england_2014"))


def test_a_price_scenario_and_its_snapshot(tab, tmp_path):
    db = aafdb.connect(tmp_path / "price.duckdb")
    deaths = ADMISSIONS.replace("Northshire", "GBR").replace("admissions", "deaths")
    (tmp_path / "deaths.csv").write_text(deaths)
    db.load("outcomes", tmp_path / "deaths.csv", name="deaths")
    figures = {"Men: Drank in the past": 86, "Women: Drank in the past": 78}
    figures |= {"Men: Litres": 18.4, "Women: Litres": 4.8}
    with visit(tab, db.path) as user:
        user.go("Method")
        for label, value in figures.items():
            user.control(re.compile(f"^{label}")).fill(str(value))
        user.press("Work it out")
        user.sentence()
        user.press("Ask what if")
        user.sees("Move a slider to see")
        user.control("Prices rise by").focus()
        user.page.keyboard.press("PageUp")
        price = "--set=price.rise=0.1", "--set=price.elasticity=-0.51"
        quick = total("what-if", db.path, "deaths_cancers", *price)
        user.sees(f"{count_text(quick['avoided'])} fewer deaths")
        assert user.control("One drink is").input_value() == "GBR"
        user.press("Add intervals")
        sentence = user.sentence("#in_full")
        assert user.page.locator("#in_full svg").count()
        user.check_the_screen()

        user.open_file(db.publish(tmp_path / "snapshot.duckdb"))
        user.sees("(read-only)")
        user.press("Open deaths_cancers_what_if")
        assert user.sentence() == sentence
        user.go("Method")
        user.sees("not add to it")

    rows = [
        {"sex": "male", "age": "15+", "p_current": 0.86, "litres_per_capita": 18.4},
        {"sex": "female", "age": "15+", "p_current": 0.78, "litres_per_capita": 4.8},
    ]
    spec = "--set=outcomes.dataset=deaths", f"--set=exposure.rows={json.dumps(rows)}"
    scenario = (flag.replace("price", "scenario.price") for flag in price)
    cli("run", db.path, "rumgay_2021", *spec, *scenario, "--format=csv")
    expected = total("summary", db.path, "rumgay_2021")
    assert says(sentence, expected, "avoided")
    assert quick["avoided"] == pytest.approx(expected["avoided"], rel=1e-9)


def test_only_the_holder_of_the_token_is_answered(server):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{40,}", server.address)
    opened = server.ask(f"/?{server.query}")
    cookie, *marks = opened.headers["Set-Cookie"].split("; ")
    assert opened.status == 200 and {"HttpOnly", "SameSite=Strict"} <= set(marks)
    for path in ("/", "/static/app.js", "/templates/outcomes.csv"):
        assert server.ask(path, Cookie=cookie).status == 200
        for query, headers in (
            ("", {}),
            ("?token=", {}),
            ("?token=%C3%A9", {}),
            ("", {"Cookie": cookie + "x"}),
            (f"?{server.query}", {"Host": "other.example"}),
            (f"?{server.query}", {"Origin": "http://other.example"}),
            ("", {"Cookie": cookie, "Origin": "http://127.0.0.1:1"}),
            ("", {"Cookie": cookie, "Origin": "null"}),
        ):
            refused = server.ask(path + query, **headers)
            assert refused.status == 403 and "Set-Cookie" not in refused.headers
    large = server.ask(
        "/session/x/upload/y", "POST", Cookie=cookie, Content_Length=MAX_UPLOAD_BYTES + 1
    )
    assert large.status == 413


def test_a_websocket_needs_the_token_too(server):
    upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec_WebSocket_Version": "13"}
    upgrade["Sec_WebSocket_Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="
    path = f"/websocket/?{server.query}"
    assert server.ask(path, **upgrade, Origin=f"http://{server.host}").status == 101
    assert server.ask("/websocket/", **upgrade).status == 403
    assert server.ask(path, **upgrade, Origin="http://other.example").status == 403
    assert server.ask(path, **upgrade, Host="other.example").status == 403


def test_it_listens_on_loopback_alone_and_a_taken_port_has_a_way_on(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = cli("serve", "--no-browser", "--port", taken.getsockname()[1], fails=True)
    assert refused.stderr.endswith("aafdb serve --no-browser\n")
