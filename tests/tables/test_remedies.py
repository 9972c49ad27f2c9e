"""Every option that a message offers gives the right reading when it is pasted."""

import pytest

NATIVE = "name,distribution,alpha,beta\nx,gamma,25,6\n"
BANNER = ",,95% CI,\nname,mean,Min,Max\nx,5,1,9\n"
LOW_HIGH = "name,value,low,high\nx,5,1,9\n"
BOX = {"min": 1, "max": 9, "mean": 5}
INTERVAL = {"mean": 5, "quantiles": {0.025: 1, 0.975: 9}, "assumed": ("min", "max")}
SD = {"mean": 150, "sd": 30}

# The table, which offer to take from each message in turn, and what x then is.
CASES = [
    (LOW_HIGH, [0], BOX),
    (LOW_HIGH, [1, 0], INTERVAL),
    (NATIVE, [0], SD),
    (NATIVE, [1], {"mean": 25 / 6}),
    (BANNER, [0, 0], INTERVAL),
    (BANNER, [1], BOX),
    ("name,mean,minumum,maxmum\nx,5,1,9\n", [0], BOX),
    ("name,mean,PSA_low,PSA_high\nx,5,1,9\n", [0, 1, 0], INTERVAL),
    ("name,mean,PSA lower CI,PSA upper CI\nx,5,1,9\n", [0, 0, 0], INTERVAL),
    ("Item,Amount,From ($),To ($)\nx,5,1,9\n", [0, 0, 0], BOX),
    ("name,mean,Bounds\nx,5,1 to 9\n", [0, 0], BOX),
    ("name,mean,min,max,Mean age\nx,5,1,9,60\n", [0], BOX),
    ("name,mean,min,max,logit_sd\nx,5,1,9,0.1\n", [0], BOX | {"sd": None}),
    ("name,mean,min,max,SD,SE\nx,5,1,9,3,1\n", [0], BOX | {"sd": 1}),
    ("name,mean,min,max,SE,SD\nx,5,1,9,1,3\n", [0], BOX | {"sd": 1}),
    ("name,mean,se,distribution\nx,150,20%,gamma\n", [0], SD),
    ("name,value,distribution\nx,150 ± 30,gamma\n", [0], SD),
    ("name,value,distribution\nx,150 ± 58.79892,gamma\n", [1], SD),
    ("name,mean,se,distribution,2.5%,97.5%\nx,150,30,gamma,140,160\n", [0], SD),
    ("name,mean,se,distribution,low,high\nx,150,30,gamma,140,160\n", [1], SD),
    ("name,mean,se,distribution,shape,scale\nx,150,5,gamma,25,6\n", [0], SD),
    ("name,mean,distribution,low,high\nx,150,gamma,25,6\ny,0.2,beta,20,80\n", [0], SD),
    ("name,mean,sd,min,max,distribution\nx,5,1,1,9,gamma\n", [0], BOX | {"sd": 1}),
    ("name,mean,min,max,distribution\nx,2,1,9,triangular\n", [0], {"mean": 4}),
    ('name,value,psa\nx,0.2,"B(20,80)"\n', [0], {"sd": 0.039801}),
    ("name,min,max,r,n\nx,0,1,45,50\n", [0], {"mean": 0.9}),
    ("name,type,mean,se\nx,cost,10,50\n", [0, 0], {"min": 0, "max": 510}),
    ("name,mean,min,max\nCosts,,,\nx,5,1,9\n", [0], BOX),
    ("name;mean;min;max\nx;5;1;9,000\n", [1], BOX),
    ("name;mean;min;max\nx;5;1;9,000\n", [0], BOX | {"max": 9000}),
    ("name,mean,min,max\nx,5,1,9\né,1,,\n".encode("cp1252"), [0], BOX),
    ("name,mean,min,max\nx,5,1,9\n".encode("utf-16-le"), [0], BOX),
]


@pytest.mark.parametrize(("table", "picks", "expected"), CASES)
def test_a_pasted_remedy_gives_the_right_reading(paste, table, picks, expected):
    for found in paste(table, *picks):
        x = found["x"]
        has = vars(x.data) if hasattr(x, "data") else {"mean": x.mean(), "sd": x.std()}
        for name, value in expected.items():
            assert has[name] == (
                value if isinstance(value, tuple | None) else pytest.approx(value, rel=1e-4)
            )


@pytest.mark.parametrize("heading", ["PSA_high", "logit_sd", "Untergrenze", "DSA min", "95% lo2"])
def test_no_limit_is_offered_for_a_heading_that_may_be_none(refusal, heading):
    message = refusal(f"name,mean,{heading}\nx,5,9\n")
    assert "--columns" in message and "=min" not in message and "=max" not in message


@pytest.mark.parametrize("title", ["My inputs", "Costs $US", 'It\'s "new"!', "-1"])
def test_a_sheets_name_survives_python_and_the_shell(paste, workbook, title):
    path = workbook(**{name: [["name", "value"], ["x", i]] for i, name in enumerate([title, "B"])})
    for pick in (0, 1):
        assert paste(path, pick) == [{"x": pick}] * 2


def test_a_matrix_on_another_sheet_is_offered(paste, workbook):
    rows = [["name", "distribution", "mean", "se"], ["a", "normal", 1, 2], ["b", "normal", 3, 1]]
    path = workbook(Inputs=rows, Fit=[[None, "a", "b"], ["a", 4, 1], ["b", 1, 1]])
    for found in paste(path, 0):
        assert found["a", "b"].cov.tolist() == [[4, 1], [1, 1]]
