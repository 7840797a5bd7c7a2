"""Which cause of the model each outcome row belongs to. Each place below is one example."""

import pytest
import reference
from pytest import approx
from small_tables import notes, pairs, run, total
from usual_tables import load

import aafdb
from aafdb import AafdbError
from aafdb.runs.outcomes.code_sets import codes_of, common, inside, overlapping, union, without
from aafdb.runs.outcomes.known_causes import name_key
from aafdb.runs.outcomes.matching import Source, match_causes, model_causes
from aafdb.runs.outcomes.nesting import Nesting
from aafdb.runs.risk_sets import builtin_rows
from aafdb.runs.standards import model_table

RISKS = """
    cause      | icd10                | sex    | ln_rr
    colorectal | C18-C20              |        | 0.01*x
    breast     | C50                  | female | 0.01*x
    diabetes   | E10-E14 except E11.2 |        | 0.01*x
"""
EXAMPLES = {
    "order": "Caecum C18.0 1, Rectum C20 2, Anus C21 4, diabetes - 8, Lung C34 16, Breast C50 32",
    "nested": "Bowel C18-C20 10, Colon C18 6, Caecum C18.0 2, Cancers C00-C97 99",
    "parts": "Type2 E11 50, Renal E11.2 20, Other E11.9 30",
    "chapter": "Cancers C00-C97 99, Colon C18 6",
    "cover1": "colorectal - 10, Colon C18 6",
    "cover2": "Colon C18 7",
    "wider": "Bowel C18-C21 5, diabetes - 1",
    "short": "Type2 E11 5, Colon C18 1",
    "unexplained": "Type2 E11 4000, Other E11.9 2",
    "sum": "a C18-C19 100, b C18.0 60, c C18.7 80",
    "crossing": "a C18-C19 5, b C19-C20 5",
    "larger": "a C18-C19 5, b C18.9 50",
    "twice": "a C18 50, b C18 5",
    "none": "Lung C34 5",
}
COUNTS = "SELECT cause, count FROM attributable"


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """Runs the named places, and gives the database."""
    db = aafdb.connect(tmp_path_factory.mktemp("causes") / "causes.duckdb")
    rows = [
        " | ".join([place, *(cell.strip("-") for cell in row.split())])
        for place, text in EXAMPLES.items()
        for row in text.split(",")
    ]
    spec = load(db, risks=RISKS, outcomes="\n".join(["location | cause | icd10 | count", *rows]))

    def run_places(prefix, **keys):
        keys = {"outcomes.where": f"location LIKE '{prefix}%'", "exposure.location": "A"} | keys
        run(db, spec, **keys)
        return db

    return run_places


def test_rows_match_by_map_then_name_then_codes(example):
    db = example("order", outcomes__cause_map={"Anus": "colorectal", "Tpyo": "breast"})
    assert pairs(db, COUNTS) == {"colorectal": 3, "Anus": 4, "diabetes": 8}
    told = notes(db)
    assert "belonging to no cause of the model: 48 cases (Breast (C50): 32, Lung (C34): 16)" in told
    assert "no outcome row has: Tpyo" in told


def test_nested_rows_count_no_code_twice(example):
    db = example("nested")
    assert pairs(db, COUNTS) == {"colorectal": 10}
    assert "Bowel (C18-C20) is used" in notes(db)
    assert "warning: No outcome row takes the curve of: diabetes." in notes(db)


def test_a_subtotal_gives_way_to_parts_that_add_up_to_it(example):
    db = example("parts")
    assert pairs(db, COUNTS) == {"diabetes": 30}
    assert "Subtotals set aside in favour of the rows they overlap: Type2" in notes(db)


def test_a_chapter_shows_which_codes_of_a_cause_have_no_rows(example):
    assert "warning: Not counted in full: colorectal (C19-C20)" in notes(example("chapter"))


def test_the_cover_is_chosen_place_by_place(example):
    found = pairs(example("cover"), "SELECT location, count FROM attributable")
    assert found == {"cover1": 10, "cover2": 7}


@pytest.mark.parametrize(
    ("place", "message", "counted"),
    [
        ("wider", r"Bowel \(C18-C21\) lies only partly in colorectal", 6),
        ("short", "lies only partly in diabetes", 6),
        ("unexplained", "no other rows account for its cases", None),
        ("sum", "add up to more than it", 100),
        ("crossing", "have codes in common", 5),
        ("larger", "its counts or ages say otherwise", 5),
        ("twice", "the same codes, but not the same counts", None),
        ("none", "no row belongs to a cause of the model", None),
    ],
)
def test_doubtful_codes_are_errors_whose_first_remedy_works(example, place, message, counted):
    with pytest.raises(AafdbError, match=message) as raised:
        example(place)
    if counted:
        remedy = raised.value.problems[0].remedies[0]
        assert total(example(place, **remedy.arguments["set"]))["count"] == counted


def test_two_histologies_of_one_code_are_summed_and_neither_is_offered_for_dropping(db):
    outcomes = "cause | icd10 | count\nsquamous | C15 | 100\nadeno | C15 | 60"
    spec = load(db, outcomes=outcomes, risks="cause | icd10 | ln_rr | b1\noes | C15 | b1*x | 0.01")
    with pytest.raises(AafdbError, match="one recoded as the other, and sum them") as raised:
        run(db, spec)
    assert not raised.value.problems[0].remedies
    both = {"recode": {"cause": {"adeno": "squamous"}}, "sum": True, "replace": True}
    db.load("outcomes", db.sql("SELECT * EXCLUDE (dataset) FROM outcomes"), name="t", **both)
    run(db, spec)
    assert total(db)["count"] == 160


def test_partial_rows_can_be_skipped_with_a_warning(example):
    db = example("short", outcomes__partial_overlap="skip")
    assert pairs(db, COUNTS) == {"colorectal": 1}
    assert "warning: outcomes: Type2 (E11) lies only partly" in notes(db)


def matched(model, rows):
    """The cause that each name, or each name with its codes, takes among women."""
    blank = dict.fromkeys(("sex", "listed_icd10", "measure"))
    causes = model_causes(blank | row for row in builtin_rows(model))
    given = [(row, None) if isinstance(row, str) else row for row in rows]
    sources = [Source(n, *row, "female", {}) for n, row in enumerate(given)]
    match_causes(sources, causes, {}, {cause.cause for cause in causes})
    return [source.model and source.model.cause for source in sources]


PUBLISHERS_NAMES = {
    "Cirrhosis and other chronic liver diseases": "cirrhosis",
    "Chronic hepatitis B including cirrhosis": "cirrhosis",
    "Cirrhosis of the liver": "cirrhosis",
    "Ischemic heart disease": "ihd",
    "3. Ischaemic heart disease": "ihd",
    "Hypertensive heart disease": "hypertension",
    "Intracerebral hemorrhage": "haemorrhagic_stroke",
    "Subarachnoid hemorrhage": "haemorrhagic_stroke",
    "Ischemic stroke": "ischaemic_stroke",
    "Idiopathic epilepsy": "epilepsy",
    "Diabetes mellitus type 2": "diabetes",
    "HIV/AIDS": "hiv",
    "Road injuries": "road_injury",
    "Self-harm": "self_harm",
    "Fire, heat and hot substances": "fire_heat",
    "Exposure to mechanical forces": "mechanical_forces",
    "Foreign body": "other_unintentional",
    "Esophageal cancer": "oesophagus",
    "Colon and rectum cancers": "colorectal",
    "Lip, oral cavity": "oral_cavity",
    "Hypopharynx": "pharynx",
    "Nasopharynx cancer": None,
    "Stroke": None,
    "Other cardiomyopathy": None,
    "Injuries": None,
}


def test_publishers_names_need_no_cause_map():
    found = matched("who_2024", PUBLISHERS_NAMES)
    assert dict(zip(PUBLISHERS_NAMES, found, strict=True)) == PUBLISHERS_NAMES
    sites = ["Colon and rectum cancer", "Lip and oral cavity cancer", "Other pharynx cancer"]
    assert matched("rumgay_2021", sites) == ["colon", "oral_cavity", "pharynx"]
    assert matched("sherk_2016", sites) == ["colorectal", "oral_cavity", "pharynx"]
    assert matched("ontario_2014", sites) == ["colorectal", "oral_pharynx", "oral_pharynx"]
    # A row's own codes outrank its name.
    assert matched("who_2024", [("Liver cancer", "C34")]) == [None]


def test_codes_taken_out_of_a_cause_leave_its_rows_too():
    blank = {"sex": None, "wholly": False, "dose": "daily", "measure": None, "listed_icd10": None}
    causes = model_causes(
        [
            blank | {"cause": "acute", "icd10": "K85 except K85.2", "listed_icd10": "K85"},
            blank | {"cause": "alcoholic", "icd10": "K85.2"},
        ]
    )

    def pairs_of(*rows):
        sources = [Source(n, *row, "male", {}) for n, row in enumerate(rows)]
        match_causes(sources, causes, {}, set())
        carved = [pair["carved"] for pair in Nesting(sources).counted_pairs()]
        return [source.cause for source in sources], carved

    assert pairs_of(("acute", "K85.9"), ("acute", "K85.2")) == (["acute", "alcoholic"], [])
    assert pairs_of(("acute", None), ("alcoholic", None)) == (["acute", "alcoholic"], [])
    assert pairs_of(("acute", None), ("other", "K85.2")) == (["acute", "alcoholic"], [True])
    assert pairs_of(("acute", "K85"), ("other", "K85.2")) == (["acute", "alcoholic"], [True])


def test_no_two_known_names_are_alike_and_differ():
    rows = model_table("causes/names.csv")
    assert len({name_key(row["name"]) for row in rows}) == len(rows)
    assert all(inside(codes_of(r["mostly"]), codes_of(r["icd10"])) for r in rows if r["mostly"])


def test_a_three_character_code_goes_where_most_of_its_deaths_are():
    rule = {"E10": "diabetes", "E11": "diabetes", "E12": "diabetes", "E10-E14": "diabetes"}
    rule |= {"I69": "ischaemic_stroke", "I42": None, "I67": None, "G72": None, "Y87": None}
    rule |= {"I60-I69": None}
    assert matched("who_2024", [(code, code) for code in rule]) == list(rule.values())
    assert matched("shield_2012", [("K86", "K86"), ("G31", "G31")]) == ["pancreatitis", None]


def test_sets_of_codes_agree_with_sets_of_numbers():
    texts = ["C18", "C18.1", "C18-C20 except C19.5", "C19-C21", "C20.9 C22", "C23"]
    sets = [codes_of(text) for text in texts]

    def numbers(codes):
        return {n for first, last in codes for n in range(first, last + 1)}

    near = overlapping(sets)
    for a in sets:
        for b in sets:
            assert numbers(common(a, b)) == numbers(a) & numbers(b)
            assert numbers(without(a, b)) == numbers(a) - numbers(b)
            assert numbers(union([a, b])) == numbers(a) | numbers(b)
            assert inside(a, b) == (numbers(a) <= numbers(b))
            assert (b in near[a]) == bool(numbers(a) & numbers(b))


def test_model_causes_may_not_share_codes(db):
    risks = "cause | icd10 | ln_rr \n a | C18-C20 | 0.01*x \n b | C20-C21 | 0.01*x"
    with pytest.raises(AafdbError, match=r"lists of a \(C18-C20\) and b \(C20-C21\) overlap"):
        db.check(load(db, risks=risks))


def test_each_measure_takes_its_own_curve_and_is_never_added(db):
    spec = load(
        db,
        risks="measure | ln_rr \n deaths | 0.02*x \n hospitalisations | 0.01*x",
        outcomes="""
            measure          | count
            deaths           | 10
            hospitalisations | 100
            visits           | 1000
        """,
    )
    message = r"no curve is for the measure 'visits'.*risks\.measures"
    with pytest.raises(AafdbError, match=message) as raised:
        run(db, spec)
    run(db, spec, **raised.value.problems[0].remedies[0].arguments["set"])
    deaths, other = (reference.paf(lambda x, b=b: b * x, 0.8, 20) for b in (0.02, 0.01))
    found = {row["measure"]: row["attributable"] for row in db.summary("r").to_pylist()}
    assert found == approx(
        {"deaths": 10 * deaths, "hospitalisations": 100 * other, "visits": 1000 * other}
    )


def test_check_gives_every_problem_at_once_and_writes_nothing(db):
    spec = load(db, outcomes="location | cause | count \n B | liver | 1")
    before = db.path.read_bytes()
    with pytest.raises(AafdbError) as raised:
        db.check(spec, set={"outcomes.total": "all"})
    assert [problem.split(":")[0] for problem in raised.value.problems] == [
        "outcomes.total",
        "exposure",
    ]
    with pytest.raises(AafdbError, match="no outcomes dataset 'u'"):
        db.check(spec, set={"outcomes.dataset": "u"})
    with pytest.raises(AafdbError, match="keeps no row"):
        db.check(spec, set={"outcomes.where": "year = 1999"})
    with pytest.raises(AafdbError, match=r"outcomes\.where: .*own type"):
        db.check(spec, set={"outcomes.where": "year = 'recent'"})
    assert db.check("rumgay_2021", set={"exposure.dataset": "usual"}).num_rows > 0
    assert db.path.read_bytes() == before


def test_a_misprinted_curve_gets_a_warning(db):
    risks = "ln_rr \n 0.0270986*x - 0.000091862*x^2 + 0.000000738*x^3"
    run(db, load(db, risks=risks), exposure__range=[0.1, 250])
    assert "warning: The curve for liver is implausible: RR 2.86e+05 at 250" in notes(db)


def test_users_text_stays_text(db):
    text = 'x\'); DROP TABLE outcomes; -- {0} $1 "q"'
    spec = load(
        db,
        name=text,
        exposure=f"location | p_current | mean_grams_per_day \n {text} | 0.8 | 20",
        risks=f"cause | ln_rr \n {text} | 0.01*x",
        outcomes=f"location | cause | count \n {text} | {text} | 5",
        regions=f"location | scheme | region \n {text} | {text} | {text}",
    )
    run(db, spec, name=text, bands={text: [0, 150]}, uncertainty__draws=10)
    row = total(db, text, by=["location", "cause", "band", text])
    assert [row[key] for key in ("location", "cause", "band", text, "count")] == [*[text] * 4, 5]
