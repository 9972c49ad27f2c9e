"""What `pba run` writes, and what the report says. The model is in conftest.py."""

import base64
import csv
import html
import json
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import pba
from pba.report import _sections

SECTIONS = ("answer", "inputs", "beside_psa", "cost_effectiveness", "next_study", "method")
HEAD = "parameter,min,max,mean,sd,distribution\n"
TYPED = "parameter,description,type,min,max,mean,sd,median,2.5%,97.5%\n"
X, Y, RANGE = "x,0,1,0.5,,\n", "y,0,1,0.5,,\n", "y,0,1,,,\n"
NAMED = "x,,,0.5,0.1,beta\ny,,,0.5,0.1,beta\n"
NORMAL = NAMED.replace("beta", "normal")
RELAX = ("--wtp", "1000", "--slices", "2", "--relax")
FIXED = "x,,,0.5,,\ny,,,0.5,,\n"


def price(value):
    return f"price,,,{value},,\n"


def words(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page.split("<body>")[-1])).split())


def whole_text(folder="report"):
    results = pba.read_results(folder)
    return words("".join(getattr(_sections, name)(results).data for name in SECTIONS))


def tags(page):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda name, attributes: found.append((name, dict(attributes)))
    parser.feed(page)
    return found


def answer(folder="report"):
    return words(_sections.answer(pba.read_results(folder)).data)


def missing(expected, text):
    return [each for each in expected if each not in text]


def test_the_verdict_is_printed_before_the_rest_is_worked_out(report):
    _, done = report
    first, second, whole, last = done.stdout.splitlines()
    assert first == "The verdict that New is the best at £1,000 per QALY holds for any shape."
    assert second.endswith("fails under any dependence between the parameters.")
    assert "New is the best strategy for every distribution" in whole
    assert last.endswith("report.html")
    steps = [re.fullmatch(r" *\d+ s  (.+)", line)[1] for line in done.stderr.splitlines()]
    assert steps.index("Deciding the verdict") < steps.index("Running the PSA")


@pytest.mark.quick
def test_the_report_opens_with_the_answer_and_has_every_part(report):
    page = (report[0] / "report.html").read_text("utf-8")
    assert re.findall("<h2>(.*)</h2>", page) == [
        "The answer",
        "The inputs, as they were understood",
        "The bounds beside a conventional PSA",
        "Cost-effectiveness",
        "What to study next",
        "How this was made",
    ]
    expected = [
        "The answer At £1,000 per QALY, the verdict holds: New is the best strategy for every",
        "Any shape Holds New £150 £150 Any shape and any dependence Fails New −£100 −£100",
        "the expected net benefit of Old is higher by £100",
        "x with y (a correlation of −1)",
        "x 0.5 0.2 to 1 0.3",  # 1000 × 0.2 × 0.5 is the price.
        "a search found the least value of a function in a box",
        "x p\N{NON-BREAKING HYPHEN}box 0 1 0.5",
        "at the model's defaults: price = 100",
        "x beta on the range 0.5 0.189",  # The SD is the root of 0.25 / 7.
        "New £100 0.25000 £100 0.250 £400 Frontier",
        "Old £0 to £400 New £400 or more",
        "We ran a probabilistic sensitivity analysis of 2 uncertain parameters, with 4,096 runs",
    ]
    assert not missing(expected, words(page))


def test_the_report_needs_no_other_file_and_shows_no_code(report):
    page = (report[0] / "report.html").read_text("utf-8")
    found = tags(page)
    images = [attributes for name, attributes in found if name == "img"]
    assert len(images) == 7
    assert all(each["src"].startswith("data:") and each["alt"] for each in images)
    assert not {name for name, _ in found} & {"a", "code", "link", "pre", "script"}
    assert "import" not in words(page)


def test_the_notebook_was_run_by_papermill_and_no_file_names_a_folder(report):
    folder, _ = report
    notebook = json.loads((folder / "report.ipynb").read_bytes())
    assert notebook["metadata"]["papermill"]["parameters"] == {"path": "results.json"}
    assert all(cell["execution_count"] for cell in notebook["cells"] if cell["cell_type"] == "code")
    for file in folder.iterdir():
        assert folder.parents[1].name not in file.read_text("utf-8")


def test_every_table_is_a_csv_file_too(report):
    folder, _ = report
    results = pba.read_results(folder)
    tables = {f"table_{kind}.csv" for kind in results.kinds}
    own = {"report.html", "report.ipynb", "results.json", ".pba-files"}
    assert {file.name for file in folder.iterdir()} == own | tables
    for kind in results.kinds:
        expected, found = results.table(kind).reset_index(), folder / f"table_{kind}.csv"
        pd.testing.assert_frame_equal(pd.read_csv(found), expected, check_dtype=False)


@pytest.mark.parametrize(
    ("rows", "said", "unsaid"),
    [
        (
            X + Y + price(-50),
            ["any dependence between the parameters too", "least 50.00"],
            "it fails",
        ),
        (X + Y + price(600), ["holds: Old is the best", "at least 350."], "breaks the verdict"),
        (X + Y + price(250), ["holds, by a tie", "can be level"], "the best strategy"),
        (
            X + RANGE,
            [
                "fails: the data do not settle",
                "Old and New",
                "Old is higher by 100",
                "y 100% at 0 ",
            ],
            "strategy for every",
        ),
        (NAMED, ["holds: New is the best strategy in your PSA", "add --relax"], "Any shape"),
        (NAMED + price(250), ["is open", "too close to tell apart in your PSA"], "best strategy"),
        (X + "y,,,0.5,0.1,beta\n", ["a distribution for y,", "add --relax"], "your PSA"),
        (FIXED, ["New is the best strategy at the table's fixed values", "by 150"], "search"),
    ],
)
def test_the_answer_claims_what_was_shown_and_no_more(run, rows, said, unsaid):
    assert run(table=HEAD + rows).exit_code == 0
    assert not missing(said, answer())
    assert unsaid not in answer()


def test_sampled_boxes_are_called_estimates(run):
    run("--wtp", "1000", "--samples", "64", table=HEAD + X + Y + price(-50))
    text = whole_text()
    assert "64 sampled boxes" in text and "edges are estimates of outer bounds" in text
    assert not re.search("is an outer bound|edges are outer bounds", text)


def test_a_verdict_that_a_small_move_of_a_mean_reverses_says_so(run):
    """The expected INMB is 10, and falls by 12,000 for each unit of rr."""
    model = "def model(rr, cost): return {'Old': (0, 0), 'New': (cost, 0.4 * (1 - rr))}"
    table = HEAD + "rr,0.3,2,0.95,0.15,\ncost,0,2000,590,,\n"
    result = run("--wtp", "30000", "--slices", "2", model=model, table=table)
    assert "near to failing" in result.stdout
    assert "the mean of rr is higher by 0.00083 (0.0056 of its SD)" in result.stdout


def test_a_mean_at_a_limit_is_warned_of_and_not_called_harmless(run):
    """At a harm of 0.1 the INMB is −2,100, so the choice does rest on its mean."""
    model = "def model(gain, harm): return {'Old': (0, 0), 'New': (600, gain - harm)}"
    table = HEAD + "gain,0.04,0.06,0.05,,\nharm,0,0.1,0,,\n"
    run("--wtp", "30000", "--slices", "2", model=model, table=table)
    assert re.search("Warning: [^.]*harm", answer())
    assert "does not rest" not in answer()
    assert "No move of the mean was tested for harm, so it may matter" in answer()


def test_what_to_study_is_what_could_settle_the_choice(run):
    """The cost spreads the INMB the most, but its mean is known. Only rr moves the expectation."""
    model = "def model(rr, cost): return {'Old': (0, 0), 'New': (cost, 0.4 * (1 - rr))}"
    table = "parameter,description,min,max,mean\nrr,Relative risk,0.6,0.9,\ncost,,0,30000,3000\n"
    run("--wtp", "30000", "--slices", "2", model=model, table=table)
    assert "would narrow the most on learning “Relative risk” (100%)." in whole_text()


def test_the_reading_of_a_ratio_is_named_and_changes_the_verdict(run):
    model = "def model(hr): return {'Old': (0, 0), 'New': (200, 1 - hr)}"
    run(model=model, table=TYPED + "hr,Hazard ratio,ratio,0.2,2,,,0.7,0.5,0.98\n")
    assert not missing(["verdict fails", "was read as a median with an interval"], answer())
    drawn = pba.read_results("report").table("psa_inputs").loc["hr"]
    assert drawn["distribution"] == "lognormal"
    assert drawn[["low", "high"]].tolist() == pytest.approx([0.5, 0.98], abs=1e-3)
    run(model=model, table=TYPED + "hr,Hazard ratio,ratio,0.2,2,0.71,0.12,,,\n")
    assert not missing(["verdict holds", "“Hazard ratio” was read with a mean"], answer())


def test_relax_puts_the_users_own_psa_on_a_ladder(run):
    """E[xy] is 0.25, and with sds of 0.1 dependence takes at most 0.01 from it."""
    run(*RELAX, table=HEAD + NORMAL + price(245))
    results = pba.read_results("report")
    rungs = results.table("ladder")
    assert rungs["status"].to_dict() == {
        "psa": "holds", "independent": "holds", "any": "fails", "wider_independent": "holds",
    }  # fmt: skip
    assert rungs["attained"].tolist() == pytest.approx([5, 5, -5, 5], abs=0.1)
    assert results.table("inputs")["assumed"].tolist()[:2] == ["min and max"] * 2
    expected = [
        "Your PSA Holds",
        "It survives wider limits",
        "0.02466† 0.9753†",
        "x normal 0.5 0.1",
    ]
    assert not missing(expected, whole_text())


def test_a_verdict_may_not_survive_wider_limits(run):
    """Nothing happens within 4.75 sds of the mean. At 6 sds, Cantelli's bound allows 1 in 37."""
    model = "def model(x): return {'Old': (0, 0), 'New': (-10, -1.0 * (x > 1.1))}"
    result = run(*RELAX, model=model, table=HEAD + "x,,,0.5,0.1,normal\n")
    assert "verdict holds" in result.stdout and "With wider limits, it fails" in result.stdout
    wider = pba.read_results("report").table("ladder").loc["wider_independent"]
    assert wider["attained"] == pytest.approx(10 - 1000 / 37, abs=0.1)


def test_a_model_that_fails_only_within_wider_limits_still_gets_its_report(run):
    model = "import math\ndef model(x): return {'Old': (0, 0), 'New': (1, math.sqrt(x))}"
    result = run(*RELAX, model=model, table=HEAD + "x,,,0.5,0.1,normal\n")
    assert "It could not be tried with wider limits" in result.stdout
    assert "the model could not be run" in answer()


def test_every_rung_and_the_psa_share_one_budget_and_are_called_estimates(run):
    model = """
    import numpy as np
    def model(x, y):
        with open("count", "ab") as file:
            file.write(b"." * np.size(x))
        return {"Old": (0, 0), "New": (100, x * y)}
    """
    result = run("--wtp", "1000", "--relax", "--runs", "1500", model=model, table=HEAD + NORMAL)
    results = pba.read_results("report")
    assert 0 < results.evaluations <= len(Path("count").read_bytes()) <= 1500
    assert results.emulated and results.settings["runs"] == 1500
    assert results.table("ladder").index.tolist() == ["psa", "independent", "any", "wider_any"]
    assert all("estimate" in line for line in result.stdout.splitlines()[:-1])
    text = whole_text()
    assert not missing(["pass --runs 1500", "Lead, outer bound (estimate)"], text)
    assert not re.search(r"is an outer bound|\(an outer bound|edges are outer bounds", text)


def test_a_verdict_that_the_emulator_leaves_open_asks_for_more_runs(run):
    model = "def model(x): return {'Old': (0, 0), 'New': (-1, 1.0 * (x > 0.6))}"
    result = run(*RELAX[:4], "--runs", "400", model=model, table=HEAD + X)
    assert "verdict is open" in result.stdout
    assert re.search("More runs are needed.*try --runs 1600", result.stdout)


def test_groups_and_what_the_table_left_unused_are_shown(run):
    model = "def model(a, b, c): return {'Old': (0, 0), 'New': (10, a * b)}"
    rows = [
        f"{name},dirichlet,row,{count},x\n" for name, count in zip("abc", (160, 32, 8), strict=True)
    ]
    run(*RELAX, model=model, table="parameter,distribution,group,alpha,Checked\n" + "".join(rows))
    expected = [
        "Group 1: a, b and c are shares",
        "a Dirichlet 0.8 0.02821",
        "were not used: ",
        "Checked",
    ]
    assert not missing(expected, whole_text())
    # For a Dirichlet, E[ab] is 160 × 32 / (200 × 201).
    lead = pba.read_results("report").table("ladder").loc["psa", "attained"]
    assert lead == pytest.approx(1000 * 160 * 32 / (200 * 201) - 10, abs=0.05)


def test_the_psa_gives_intervals_and_a_probabilistic_icer(run):
    model = "def model(x, y): return {'Old': (50, 1), 'New': (50 + 100 * x, 1 + y * y)}"
    run(model=model, table=HEAD + NORMAL)
    results = pba.read_results("report")
    ends = results.table("psa_intervals").loc["New", ["cost_low", "cost_high"]]
    assert ends.tolist() == pytest.approx([100 - 19.6, 100 + 19.6], abs=0.3)
    assert results.table("psa_icers").loc["New", "icer"] == pytest.approx(50 / 0.26, rel=1e-3)
    assert results.table("wtp_ranges").loc["New", "lower"] == pytest.approx(50 / 0.26, rel=1e-3)
    base, lower, upper, error = results.table("expected_inmb").loc["New"]
    assert base == pytest.approx(200) and lower == upper == pytest.approx(210, abs=2 * error)
    independent, joint = results.table("advantage")["least"]
    assert independent == pytest.approx(lower)
    assert joint == pytest.approx(210, abs=0.1)  # The INMB is a sum, so dependence cannot matter.
    curve = results.table("psa_acceptability").xs("New", level="strategy")["p_best"]
    assert curve[200] == pytest.approx(0.5, abs=0.02)  # The median of x / y² is near 2.


def test_a_workbooks_sheet_and_cells_are_listed(report, tmp_path):
    data = json.loads((report[0] / "results.json").read_bytes())
    cells = {"inputs": {"x": "Inputs!B5"}, "outputs": {"New, cost": "Results!F12"}}
    data["settings"]["cells"], data["notes"]["sheet"] = cells, "PSA"
    (tmp_path / "results.json").write_text(json.dumps(data))
    text = words(_sections.inputs(pba.read_results(tmp_path)).data)
    assert not missing(["the sheet “PSA” of", "x Inputs!B5", "New, cost Results!F12"], text)


@pytest.mark.parametrize("name", ["strategies", "outcomes"])
def test_a_stored_notebook_still_shows_its_results_and_confirms_nothing(name):
    text = whole_text(Path(__file__).with_name(f"v1_{name}.json"))
    assert "What to study next" in text
    assert not re.search("verdict holds:|Holds", text)


def test_a_search_that_did_not_finish_makes_the_answer_provisional(run):
    model = """
    import warnings, pba
    def model(x, y):
        for boxes in (12, 3):
            warnings.warn(f"it ran out of budget in {boxes} boxes", pba.SearchWarning)
        return x + y
    """
    result = run("--slices", "2", model=model, table=HEAD + X + "y,,,1,,\n")
    assert result.stdout.startswith("Provisional")
    assert pba.read_results("report").warnings == ["it ran out of budget in 3 boxes"]
    assert "Warning: it ran out of budget" in whole_text()
    assert result.stderr.index("Warning: it ran out") < result.stderr.index("Writing the report")


def test_of_several_strategies_each_rival_has_a_verdict(run):
    model = "def model(x, y): return {'A': (0, 0), 'B': (100, x * y), 'C': (900, x)}"
    run(model=model, table=HEAD + X + RANGE)
    text = whole_text()
    assert "Still in the running: A and B. The cautious choice is B" in text
    leads = pba.read_results("report").table("verdict").loc["independent"]
    assert leads["status"].to_dict() == {"A": "fails", "C": "holds"}
    assert leads["attained"].tolist() == pytest.approx([-100, 300])


@pytest.mark.parametrize(
    ("returned", "expected", "said"),
    [
        ("x + y", {"Outcome": (0.5, 1.5)}, "the expected value of the outcome is from 0.5 to 1.5"),
        (
            "{'sum': x + y, 'square': x * x, 'one': 1}",
            {"sum": (0.5, 1.5), "square": (0.25, 0.5), "one": (1, 1)},
            "that of square is from 0.25 to 0.5; that of one is 1.",
        ),
        (
            "{'Only': {'cost': 100 * y, 'effect': x}}",
            {"Cost": (0, 100), "Effect": (0.5, 0.5), "Net monetary benefit": (400, 500)},
            "Only is the only strategy",
        ),
    ],
)
def test_a_model_may_return_outcomes_or_one_strategy(run, returned, expected, said):
    result = run(model=f"def model(x, y): return {returned}", table=HEAD + X + RANGE)
    assert ("--wtp is not used" in result.stderr) == ("Only" not in returned)
    results = pba.read_results("report")
    found = results.table("expected").loc["independent"]
    assert list(results.pboxes) == list(expected)
    for name, ends in expected.items():
        assert tuple(found.loc[name, ["lower", "upper"]]) == pytest.approx(ends, abs=1e-6)
    assert said in whole_text()


def test_names_stay_text_everywhere(command, tmp_path):
    parameters = ["=SUM(A1)", "<b>$x^$</b>"]
    strategies = ["<script>alert(1)</script>", "_a $\\b$ & {{c}}", '@x";=1+1']
    model = f"""
    def model(**values):
        x, y = values.values()
        return dict(zip({strategies!r}, [(0, 0), (100, x * y), (300, x)]))
    """
    table = "parameter,min,max,mean\n" + "".join(f"{name},0,1,0.5\n" for name in parameters)
    labels = ("--currency", "$", "--effect", "<i>$'\"")
    done = command(tmp_path, "--wtp", "1000", "--slices", "2", *labels, model=model, table=table)
    assert done.returncode == 0, done.stderr
    folder, names = tmp_path / "report", parameters + strategies

    page = (folder / "report.html").read_text("utf-8")
    assert not {name for name, _ in tags(page)} & {"script", "b", "i"}
    assert all(name in words(page) for name in names)

    drawn = set()
    for source in (attributes["src"] for name, attributes in tags(page) if name == "img"):
        drawing = ElementTree.fromstring(base64.b64decode(source.split(",")[1]))
        drawn |= {text.strip().lstrip("\N{ZERO WIDTH SPACE}") for text in drawing.itertext()}
    assert drawn >= set(names)

    cells = json.loads((folder / "report.ipynb").read_bytes())["cells"]
    sources = "".join(line for cell in cells for line in cell["source"])
    assert not any(name in sources for name in names)

    for file in folder.glob("*.csv"):
        for separator in ",;":
            rows = csv.reader(file.read_text("utf-8-sig").splitlines(), delimiter=separator)
            assert not [cell for row in rows for cell in row if cell.startswith(("=", "@", "+"))]
    assert "\n'=SUM(A1),p-box" in (folder / "table_inputs.csv").read_text("utf-8-sig")
    assert pd.read_csv(folder / "table_inmb.csv")["min"].tolist() == [-100, -300]
    assert pba.read_results(folder).strategies == strategies
