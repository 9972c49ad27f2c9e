"""The compiler against LibreOffice, at the saved inputs and at changed ones.

Each set of inputs has its own copy of one sheet. The first is compiled, and so checked cell by
cell, and is then run on all the sets as one batch. The formulas keep clear of where LibreOffice is
not Excel, which test_rules.py covers: logical values as numbers, 0^0 and the codes of errors.
"""

import os
import random

import numpy as np
import pytest
from openpyxl import load_workbook
from workbooks import calculate, write

import pba
from pba.workbook._calls import FORMS
from pba.workbook._program import OPERATIONS

pytestmark = pytest.mark.needs("LibreOffice")

INPUTS = [
    (0.3, 2.0, -1.5), (0.85, 1.0, 4.25), (0.0, 3.0, 0.0), (0.5, 4.0, 2.5), (1.0, 2.5, -7.0),
    (0.125, 0.0, 30.0), (0.999, 5.0, 2.0),
]  # fmt: skip
#: A1 is a probability, A2 a count and A3 any number. Columns C to G are tables.
DATA = {
    **{f"C{r}": x for r, x in enumerate([-2, 0, 1, 2.5, 4], 1)},
    **{f"D{r}": x for r, x in enumerate([10, 7, 5, 2, -3], 1)},
    **{f"E{r}": x for r, x in enumerate(["=A1*3", "=A2+0.75", 1.5, "=A3-0.1", "=A1*A2-9"], 1)},
    **{f"F{r}": x for r, x in enumerate(["low", "Mid", "high", "mid", "top"], 1)},
    **{f"G{r}": x for r, x in enumerate([3, "n/a", None, '=IF(A1>0.4,"",A3)', "=A2"], 1)},
}
#: A call of each function, with an input in it. Braces mark an array formula.
CALLS = """
ABS(A3) SIGN(A3) SQRT(A3) EXP(A3) LN(A3) LOG10(A3) LOG(A3) LOG(8,A2) POWER(A2+1,A3) PI()*A1 SIN(A3)
COS(A3) TAN(A3) ASIN(A3) ACOS(A1) ATAN(A3) SINH(A1) COSH(A1) TANH(A3) ATANH(A1) MOD(A3,A2)
MOD(7,A3) QUOTIENT(A3,A2) INT(A3) TRUNC(A3) TRUNC(A1,1) ROUND(A3,0) ROUND(A1,2) ROUND(A3*7,-1)
ROUNDUP(A3,0) ROUNDDOWN(A3,A2) MROUND(A2,0.4) CEILING(A2,0.7) FLOOR(A2,0.7) _xlfn.CEILING.MATH(A3)
_xlfn.FLOOR.MATH(A3,2,1) FACT(A2) COMBIN(6,A2) _xlfn.GAMMA(A1) GAMMALN(A3)
_xlfn.GAMMALN.PRECISE(A2) ERF(A3) ERF(A1,A2) ERFC(A3) PV(A1,10,A3,5,1) FV(A1,A2,3) PMT(A1,9,A3)
NPV(A1,D1:E5,A2) N(G4) N(NOT(A1)) N(ISNUMBER(G4)) N(ISTEXT(G4)) N(ISNONTEXT(G4)) N(ISERROR(1/A1))
N(ISERR(1/A1)) N(ISNA(MATCH(A3,C1:C5,0))) N(ISEVEN(A2)) N(ISODD(A2)) N(ISLOGICAL(A1>0))
N(ISBLANK(INDEX(G1:G5,A2+1))) IF(A1,TRUE(),FALSE())*1 IF(A1>0.5,NA(),1)
_xlfn.IFNA(MATCH(A3,C1:C5,0),9) _xlfn.IFS(A1<0.2,1,A1<0.6,A2,A3>3,3) _xlfn.SWITCH(A2,1,10,2,A3,-1)
CHOOSE(A2,5,A1,A3,8) N(AND(A1>0.2,A3<3)) N(OR(A1>0.6,G1:G3)) N(_xlfn.XOR(A1>0.2,A3<3))
SUM(CHOOSE(A2,C1:C5,D1:E2,G1:G5)) LEN(A3&"x") LEN(CONCATENATE(A1,F1)) LEN(_xlfn.CONCAT(F1:F2,A2))
VALUE(LEFT(A3*100,2)) LEN(T(G4)) VALUE(RIGHT(A2*7,1)) LEN(MID(F3,A2+1,2))
N(EXACT(UPPER(INDEX(F1:F5,A2+1)),"MID")) FIND("i",F3,A2+1) SEARCH("M",LOWER(INDEX(F1:F5,A2+1)))
LEN(TRIM(SUBSTITUTE(A1&"5x5x","x",""))) NORMDIST(A3,1,A2,TRUE) _xlfn.NORM.DIST(A3,1,2,FALSE)
_xlfn.NORM.S.DIST(A3,A1>0.4) NORMSDIST(A3) _xlfn.PHI(A3) NORMINV(A1,A3,2) _xlfn.NORM.INV(A1,0,A2)
NORMSINV(A1) _xlfn.NORM.S.INV(A1) _xlfn.LOGNORM.DIST(A2+1,A3,1.5,A1>0.4) LOGNORMDIST(A2+1,0,2)
LOGINV(A1,1,2) _xlfn.LOGNORM.INV(A1,A3,1) GAMMADIST(A2+1,2.5,A1,TRUE)
_xlfn.GAMMA.DIST(A2+1,A3,2,FALSE) GAMMAINV(A1,2,3) _xlfn.GAMMA.INV(A1,A2,3) BETADIST(A1,2,A2)
_xlfn.BETA.DIST(A2,2,3,A1>0.4,-1,6) BETAINV(0.05+A1*0.9,A2,3) _xlfn.BETA.INV(0.3,2,A3,1,4)
WEIBULL(A2,1.5,A3,TRUE) _xlfn.WEIBULL.DIST(A2,1.5,3,FALSE) EXPONDIST(A2,A1,TRUE)
_xlfn.EXPON.DIST(A2,0.3,FALSE) BINOMDIST(A2,5,A1,TRUE) _xlfn.BINOM.DIST(A2,8,A1,FALSE)
POISSON(A2,A1+1,TRUE) _xlfn.POISSON.DIST(A2,A1+1,FALSE) _xlfn.CHISQ.DIST(A2,3,A1>0.4) CHIDIST(A2,3)
_xlfn.CHISQ.DIST.RT(A1,A2) _xlfn.CHISQ.INV(A1*0.9,4) CHIINV(A1,4) _xlfn.CHISQ.INV.RT(0.2,A2)
_xlfn.T.DIST(A3,4,A1>0.4) _xlfn.T.INV(0.05+A1*0.9,5) TINV(0.05,A2) _xlfn.T.INV.2T(0.1,A2)
_xlfn.F.DIST(A2,3,7,A1>0.4) SUM(C1:G5,A1) SUM(G:G) MAX(E1:E5) MAX(G1:G5,A1) MIN(G2:G4) MIN(A1,A3)
AVERAGE(E1:E5) AVERAGE(G2:G4) PRODUCT(E1:E4) PRODUCT(G1:G5) SUMSQ(G1:G5) MEDIAN(D1:G5)
GEOMEAN(E2:E3,A1+1) STDEV(G1:G5) STDEVP(E1:E5) _xlfn.STDEV.S(E1:E5) _xlfn.STDEV.P(G1:G5) VAR(E1:E5)
VARP(G1:G5) _xlfn.VAR.S(G1:G5) _xlfn.VAR.P(E1:E5) SMALL(E1:G5,INT(A2)) LARGE(E1:E5,INT(A2))
PERCENTILE(E1:G5,A1) _xlfn.PERCENTILE.INC(C1:C5,A1) _xlfn.PERCENTILE.EXC(D1:E5,0.3)
QUARTILE(E1:E5,1) _xlfn.QUARTILE.INC(C1:C5,INT(A2)) RANK(E1,E1:E5) _xlfn.RANK.EQ(E2,D1:E5,1)
COUNT(E1:G5) COUNTA(E1:G5) COUNTBLANK(G1:G5) SLOPE(E1:E5,C1:C5) INTERCEPT(D1:D5,E1:E5)
FORECAST(A3,G1:G5,C1:C5) _xlfn.FORECAST.LINEAR(A3,D1:D5,C1:C5) SUMPRODUCT(C1:C5,E1:E5)
SUMPRODUCT((C1:C5<=A2)*E1:E5) SUMPRODUCT(--(E1:E5>1),G1:G5) SUMPRODUCT(D1:D5/(1+A1)^(ROW(D1:D5)-1))
SUMIF(C1:C5,"<="&A2,E1:E5) SUMIF(F1:F5,"mid",E1:E5) SUMIF(E1:E5,">1") SUMIF(C1:C5,A2,D1)
SUMIFS(E1:E5,C1:C5,">="&A3,F1:F5,"<>top") COUNTIF(E1:G5,"<"&A2) COUNTIFS(F1:F5,"*i*",E1:E5,">2")
AVERAGEIF(C1:C5,">"&A3,E1:E5) AVERAGEIFS(D1:D5,E1:E5,">0") _xlfn.MAXIFS(E1:E5,C1:C5,"<"&A2)
_xlfn.MINIFS(D1:D5,E1:E5,">1") VLOOKUP(A3,C1:E5,3) VLOOKUP(A2,C1:E5,2,FALSE) VLOOKUP(1,C1:E5,A2)
VLOOKUP("HIGH",F1:G5,2,0)+A1 VLOOKUP(A3,IF(A1>0.4,C1:D5,C2:E4),2) HLOOKUP(A3,{-5,0,2;7,8,9},2)
LOOKUP(A3,C1:C5,E1:E5) LOOKUP(A3,C1:D5) MATCH(A3,C1:C5) MATCH(A3,D1:D5,-1)
MATCH(MAX(E1:E5),E1:E5,0) MATCH(IF(A1>0.4,"h*","top"),F1:F5,0) INDEX(E1:E5,A2+1)
INDEX(C1:E5,A2+1,1+(A1>0.4)) SUM(INDEX(C1:E5,A2+1,0)) SUM(E1:INDEX(E1:E5,3))
SUM(OFFSET(C1,1,2,3,1)) SUM(E1:OFFSET(E1,2,0)) INDIRECT("E"&2) INDIRECT(ADDRESS(4,5))
ROWS(C1:E5)*COLUMNS(C1:E5)*COLUMN(E1)*A1 SUM((C1:C2,E1:E2)) {SUM(MMULT(TRANSPOSE(E1:E5),C1:E5))}
{SUM(IF(C1:C5>A3,E1:E5,0))} {MAX(ABS(E1:E5-D1:D5))} {SUM(IFERROR(1/(C1:C5-A2),0))}
{MATCH(TRUE,E1:E5<A1,0)} {SUM(E1:E5*{1,2,3})}
""".split()  # noqa: SIM905
#: LibreOffice 7.4 lacks these.
NEWER = {"LET", "XLOOKUP", "XMATCH", "SEQUENCE", "ANCHORARRAY", "SINGLE"}


def random_formula(rng, depth, earlier):
    """Brackets are often left out, so that precedence decides."""

    def number():
        return random_formula(rng, depth - 1, earlier)

    def test():
        return f"{number()}{rng.choice(['<', '>', '<=', '>=', '=', '<>'])}{number()}"

    if depth <= 0:
        return rng.choice(["A1", "$A$2", "A3", "E2", "G3", "2", "0.5", "1.25", "3E-1", *earlier])
    forms = [
        lambda: f"{number()}{rng.choice('+-*/')}{number()}",
        lambda: f"{number()} {rng.choice('+-*/')} {number()}{rng.choice('+-*/')}{number()}",
        lambda: f"({number()}{rng.choice('+-')}{number()})",
        lambda: f"-{number()}",
        lambda: f"({number()})%",
        lambda: f"{number()}^{rng.choice(['2', '3', '2^2'])}",
        lambda: f"1.5^-ATAN({number()})",
        lambda: f"IF({test()},{number()},{number()})",
        lambda: f"IF({rng.choice(['AND', 'OR'])}({test()},{test()}),{number()},{number()})",
        lambda: f"({test()})*{number()}",
        lambda: f"IFERROR({number()},{number()})",
        lambda: f"{rng.choice(['ABS', 'SQRT', 'LN', 'INT', 'TANH', 'NORMSDIST'])}({number()})",
        lambda: f"{rng.choice(['ROUND', 'ROUNDUP', 'TRUNC'])}({number()},{rng.randint(-1, 2)})",
        lambda: f"{rng.choice(['MAX', 'MIN', 'SUM', 'AVERAGE', 'MEDIAN'])}({number()},E1:G4)",
        lambda: f"{rng.choice(['MAX', 'MIN'])}({number()},{number()})",
        lambda: f"CHOOSE(1+MOD(INT(A2),3),{number()},{number()},{number()})",
        lambda: f"VLOOKUP(1*{number()},$C$1:$E$5,{rng.randint(1, 3)})",
    ]
    return rng.choice(forms)()


@pytest.fixture(scope="module")
def calculated(tmp_path_factory):
    """Workbooks whose column I has formulas, and column J the same with -999 for an error."""
    folder, rng = tmp_path_factory.mktemp("books"), random.Random(os.environ.get("PBA_SEED", "0"))
    chance = [
        "0+" + random_formula(rng, rng.randint(1, 3), [f"I{row}"] if row else [])
        for row in range(400)
    ]
    paths = []
    for name, formulas in {"calls": CALLS, "chance": chance}.items():
        cells = dict(DATA)
        for row, text in enumerate(formulas, 1):
            array = text.startswith("{")
            cells[f"{{I{row}}}" if array else f"I{row}"] = "=" + (text[1:-1] if array else text)
            cells[f"J{row}"] = f"=IFERROR(I{row}+0,-999)"
        sheets = {
            f"Set{at}": cells | dict(zip(("A1", "A2", "A3"), values, strict=True))
            for at, values in enumerate(INPUTS)
        }
        paths.append(write(folder / f"{name}.xlsx", sheets))
    return dict(
        zip(
            ("calls", "chance"),
            zip(calculate(folder, *paths), (CALLS, chance), strict=True),
            strict=True,
        )
    )


@pytest.mark.parametrize("kind", ["calls", "chance"])
def test_formulas_agree_at_saved_and_changed_inputs(calculated, kind):
    path, formulas = calculated[kind]
    theirs = np.array(
        [[c.value for c in s["J"]] for s in load_workbook(path, data_only=True)], float
    )
    inputs = {"p": "Set0!A1", "n": "Set0!A2", "x": "Set0!A3"}
    outputs = {row: f"Set0!J{row}" for row in range(1, len(formulas) + 1)}
    model = pba.read_model(path, inputs=inputs, outputs=outputs)
    assert model.checked >= 2 * len(formulas) - 10
    batch = np.array([*model(**dict(zip(inputs, np.transpose(INPUTS), strict=True))).values()]).T
    singly = np.array([[*model(**dict(zip(inputs, x, strict=True))).values()] for x in INPUTS])
    np.testing.assert_allclose(batch, singly, rtol=1e-9, atol=1e-12)
    wrong = np.argwhere(~np.isclose(batch, theirs, rtol=1e-9, atol=1e-12))
    assert not [(formulas[f], INPUTS[i], batch[i, f], theirs[i, f]) for i, f in wrong]
    assert 0.02 < np.mean(theirs == -999) < 0.4  # Errors are tried, but are not the most of it.


def test_every_function_is_among_those_compared():
    text = " ".join([*CALLS, "IFERROR("]).replace("_xlfn.", "")
    names = {name for name in (*OPERATIONS, *FORMS) if name.isupper()}
    assert {name for name in names if f"{name}(" not in text} == NEWER
