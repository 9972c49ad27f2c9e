"""A text file as people save it gives the same parameters as a clean one."""

import csv
import io
from importlib.resources import files

import pandas as pd
import pytest

CLEAN = """\
parameter,min,max,mean,sd,median
p_event,0.01,0.2,0.05,,
c_drug,800,2500,1200,150,
u_sick,0.4,0.9,,,0.7
rr,0.3,1,,,
horizon,,,20,,
"""
GERMAN = """\
Modellparameter (Stand März);;;;;
;;;;;
Parameter;Min;Max;Mean;SD;Median
p_event;0,01;0,2;0,05;;
c_drug;800,00 €;2.500,00 €;1.200,00 €;150,00 €;
;;;;;
u_sick;0,4;0,9;;;0,7
rr;0,3;1;;;
horizon;;;20;;
"""
TYPED = """\
Name,Description,Base case, Minimum ,Maximum,SE,Median,Source
p_event,Yearly risk of an event,5%,1%,20%,NA,,Registry
c_drug,"Drug, per year","£1,200",£800,"£2,500",£150,-,List price
u_sick,Utility when sick,,.4,.9,n/a,.7,Survey
rr,Relative risk,,0.3,1,,,Assumed
horizon,Years,20,,,,,"""
EXPECTED = {
    "p_event": {"min": 0.01, "max": 0.2, "mean": 0.05},
    "c_drug": {"min": 800, "max": 2500, "mean": 1200, "sd": 150},
    "u_sick": {"min": 0.4, "max": 0.9, "median": 0.7},
    "rr": {"min": 0.3, "max": 1},
    "horizon": 20,
}
FRAME = pd.read_csv(io.StringIO(CLEAN))
SAVED = {
    "clean": CLEAN,
    "german": GERMAN.replace("\n", "\r\n").encode("cp1252"),
    "typed": TYPED.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-32": CLEAN.encode("utf-32"),
    "old mac": CLEAN.replace("\n", "\r"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces": TYPED.replace(',"', ', "'),
    "title": 'Inputs; "final", v2\nName,Smith\n\n' + CLEAN,
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,,\n,,,,,,,,,\n",
    "spare comma": CLEAN.replace("20,,", "20,,,"),
    "sections": CLEAN.replace("rr,", "# Effects\n" + CLEAN.split()[0] + "\nrr,"),
    "row numbers": FRAME.to_csv(),
    "row labels": FRAME.set_index("parameter").rename_axis(None).to_csv(),
    "price year": FRAME.assign(**{"Price year": 2024, "Source of mean": "Lee 2019"}).to_csv(),
    "reversed": FRAME.iloc[:, ::-1].to_csv(index=False),
    "frame": FRAME,
    "frame, index": FRAME.set_index("parameter"),
    "frame, unnamed index": FRAME.set_index("parameter").rename_axis(None),
    "frame, other index": FRAME.set_index("parameter").rename_axis("code"),
    "frame, nullable": FRAME.convert_dtypes(),
    "frame, 32 bits": FRAME.astype({"min": "float32", "mean": "float32"}),
    "frame, text": pd.read_csv(io.StringIO(TYPED)),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_same_parameters_in_order(read, form):
    found = read(SAVED[form])
    assert list(found.items()) == list(EXPECTED.items())
    assert type(found["horizon"]) is int


@pytest.mark.parametrize("name", ["hip.csv", "sick_sicker.csv"])
def test_the_tables_of_the_examples(read, name):
    path = files("pba.cases") / name
    expected = {}
    for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
        stated = {key: float(row[key]) for key in ("min", "max", "mean", "sd") if row[key]}
        expected[row["parameter"]] = stated if "min" in stated else stated["mean"]
    assert read(path) == expected


def test_all_faults_come_in_one_message(refusal):
    lines = refusal(
        "parameter,min,max,mean,sd\np_event,0.01,0.2,0.5,\nu_sick,0,1,0.5,0.6\n"
        "c_drug,800,2500,twelve hundred,\nc_drug,800,2500,1200,\n"
    ).splitlines()
    assert lines[0].endswith("inputs.csv: 4 faults")
    assert lines[1].startswith("- row 2 ('p_event'), column D ('mean')")
    assert lines[2].startswith("- row 3 ('u_sick'), column E ('sd')")
    assert lines[3].endswith("column D ('mean'): 'twelve hundred' is not a finite number")
    assert lines[4].endswith("repeated from row 4")


def test_faults_of_the_header_come_with_those_of_the_rows(refusal):
    message = refusal("name,low,high,value\na,0,1,half\n")
    assert "--bounds" in message and "'half'" in message


def test_rows_are_numbered_as_a_spreadsheet_shows_them(refusal):
    assert "row 5 ('b')" in refusal('sep=,\nTitle\n\nname,value,note\na,1,"two\nlines"\nb,x,\n')


def test_names_stay_text(read):
    names = ["NA", "001", "1.50", "Cost (£)", "=1+1", "# visits", "a", "A", "Зира", "total", "x y"]
    assert list(read("name,value\n" + "".join(f" {name} ,1\n" for name in names))) == names


def test_a_code_page_is_not_guessed_for_a_name(read, refusal):
    content = "name,value\nцена,1\n".encode("cp1251")
    assert "--encoding" in refusal(content)
    assert read(content, encoding="cp1251") == {"цена": 1}
    assert "not in the encoding utf-8" in refusal(content, encoding="utf-8")


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "empty"),
        ("name,value\n", {}, "no parameters"),
        ("a,1\nb,2\n", {}, "no header"),
        ("min,max\n0,1\n", {}, "no column of names"),
        ("name,value\n,1\n", {}, "no name"),
        ("name,value\nCosts,\na,1\n", {}, "no values"),
        ("name,value\na,1\nb,2\nTotal,3\n", {}, "totals"),
        ("name,value\na,1,200\n", {}, "quotation marks"),
        ("name,min,max,mean,sd\na,0,2,000,,\n", {}, "6 cells under a header of 5"),
        ('name,value,note\na,1,"open\nb,2,\n', {}, "row 2 has a stray quotation mark"),
        (CLEAN.encode("utf-16-le"), {}, "--encoding utf-16-le"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, "old .xls"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
        (CLEAN, {"sheet": "Inputs"}, "no sheets"),
        (CLEAN, {"sheet": 0}, "sheet must be text"),
        (CLEAN, {"columns": {"From": "min"}}, "columns must be text"),
        (CLEAN, {"encoding": "western"}, "not an encoding"),
        (CLEAN, {"bounds": "ci"}, "--bounds ci95"),
        (CLEAN, {"decimal": "comma"}, "--decimal"),
        (CLEAN, {"columns": "min"}, "write the option as"),
        (CLEAN, {"columns": "min=least"}, "cannot make a column 'least'"),
        (CLEAN, {"columns": "least=min"}, "no column has that heading"),
    ],
)
def test_refusals_name_the_cause(refusal, content, options, cause):
    assert cause in refusal(content, **options)


def test_paths_that_are_not_files(refusal, tmp_path):
    assert "folder" in refusal(tmp_path)
    assert "absent.csv: the file cannot be opened" in refusal(tmp_path / "absent.csv")


def test_the_row_limit(read, refusal):
    def table(rows):
        return "Title\nname,value\n" + "".join(f"p{i},1\n" for i in range(rows))

    assert len(read(table(10_000))) == 10_000
    for source in (table(10_001), table(50_000), pd.DataFrame({"value": range(10_001)})):
        assert "more than 10,000 rows" in refusal(source)


def test_the_size_limits(refusal, tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(50_000_001)
    assert "50 MB" in refusal(tmp_path / "large.csv")
    assert "5,000,000 cells" in refusal("1," * 5_000_001)
    assert "16,384 cells" in refusal("1," * 20_000)
    assert "5,000,000 cells" in refusal("sep=,\n" + ("," * 9_999 + "\n") * 501)
