"""Groups: by the distribution and group columns, and by matrices."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

NAMES = ("stay", "worsen", "die")
COUNTS = [160, 32, 8]
SDS = np.sqrt(np.array([0.16, 0.1344, 0.0384]) / 201)
NORMALS = "name,distribution,mean,se\na,normal,1,2\nk,,5,\nb,normal,3,1\n"
COVARIANCE = ",a,b\na,4,-1\nb,-1,1\n"


def table(headings, *columns, kind="dirichlet"):
    rows = zip(NAMES, [kind] * 3, *columns, strict=True)
    return "\n".join([f"name,distribution,{headings}", *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    "source",
    [
        table("group,count", ["mild"] * 3, COUNTS),
        table("group,alpha", ["mild", "", ""], COUNTS),
        table("n", COUNTS),
        table("mean,n", [0.8, 0.16, 0.04], [200] * 3),
        table("mean,se", [0.8, 0.16, 0.04], SDS),
        table("note", "abc", kind='"Dirichlet(160, 32, 8)"'),
        'name,psa\nstay + worsen + die,"multinomial(160, 32, 8)"',
        'name,distribution\n"stay, worsen, die","rdirichlet(n, c(160, 32, 8))"',
    ],
)
def test_a_dirichlet(read, source):
    found = read(source)
    assert list(found) == [NAMES]
    assert_allclose(found[NAMES].alpha, COUNTS)


def test_groups_stand_where_their_first_rows_do(read):
    rows = ["a,dir,one,1,", "c,dir,two,3,", "k,,,,5", "b,dir,one,2,", "d,dir,two,4,"]
    found = read("\n".join(["name,distribution,group,count,value", *rows]))
    assert list(found) == [("a", "b"), ("c", "d"), "k"]
    assert_allclose(found["c", "d"].alpha, [3, 4])


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (table("count", COUNTS) + "\nother,dirichlet,5", "column headed group"),
        (table("mean,count", [0.1, 0.2, 0.4], [1, 2, 4]), "column headed group"),
        (table("group,mean,count", "ggg", [0.1, 0.2, 0.4], [1, 2, 4]), "Include every share"),
        (table("count", [160, 0, 8]), "above 0"),
        (table("count", [160, "", 8]), "some have none"),
        (table("mean,se", [0.8, 0.16, 0.04], [0.01, 0.05, 0.01]), "write shares"),
        (table("group,mean", "ggg", [0.8, 0.16, 0.4], kind="shares"), "must sum to 1"),
        (table("min,max", [0, 5, 0], [9, 9, 1], kind="ordered"), "'worsen' cannot stay"),
    ],
)
def test_groups_that_are_refused(refusal, source, cause):
    assert cause in refusal(source)


def test_shares(read):
    source = table("mean,sd,max", [0.8, 0.16, 0.04], [0.03, "", ""], ["", "", 0.1], kind="shares")
    group = read(source)[NAMES]
    assert group.kind == "shares"
    assert [(box.data.mean, box.data.sd, box.data.max) for box in group.members] == [
        (0.8, 0.03, 1),
        (0.16, None, 1),
        (0.04, None, 0.1),
    ]


def test_ordered_rows_may_run_from_the_largest(whole):
    source = "name,distribution,group,min,max\nmild,ordered,u,0.4,0.9\nsevere,ordered,u,0.2,0.7\n"
    found = whole(source)
    assert list(found) == [("severe", "mild")]
    assert [box.support() for box in found["severe", "mild"].members] == [(0.2, 0.7), (0.4, 0.9)]


def test_ordered_distributions(read):
    found = read(table("mean,se", [0.3, 0.5, 0.7], [0.05] * 3, kind="ordered beta"))[NAMES]
    assert found.kind == "ordered"
    assert_allclose([member.mean() for member in found.members], [0.3, 0.5, 0.7])


@pytest.mark.quick
@pytest.mark.parametrize(
    ("source", "kind", "matrix"),
    [
        (NORMALS, "covariance", COVARIANCE),
        (NORMALS, "covariance", "Fit;;\n;b;a\nb;1,0;\na;-1,0;4\n"),
        (NORMALS, "covariance", "B,A,\n-1,4,a\n1,-1,b\n"),
        (NORMALS, "correlation", ",a,b,k\na,1,-0.5,0\nb,,1,0\nk,,,1\n"),
        ("name,distribution,mean\na,MVN,1\nk,,5\nb,MVN,3\n", "covariance", COVARIANCE),
    ],
)
def test_normals_with_a_matrix(read, saved, source, kind, matrix):
    saved(matrix, "matrix.csv")
    found = read(source, **{kind: "matrix.csv"})
    assert list(found) == [("a", "b"), "k"]
    assert_allclose(found["a", "b"].mean, [1, 3])
    assert_allclose(found["a", "b"].cov, [[4, -1], [-1, 1]])


def test_a_covariance_between_p_boxes_sets_the_mean_of_their_product(whole):
    matrix = pd.DataFrame([[4, -1], [-1, 1]], index=["a", "b"], columns=["a", "b"])
    found = whole("name,mean\na,1\nb,3\n", covariance=matrix, limits=4)
    atoms = found["a", "b"].example()
    assert atoms.masses @ atoms.values.prod(axis=1) == pytest.approx(1 * 3 - 1)


def test_a_multivariate_normal_in_cells(read):
    found = read('name,distribution\nb:mn,"MVN: [1, 3]"\nb:sg,"MVN: [[4,-1],[-1,1]]"\n')
    assert_allclose(found["b_1", "b_2"].cov, [[4, -1], [-1, 1]])


@pytest.mark.parametrize(
    ("kind", "matrix", "cause"),
    [
        ("covariance", ",a,b\na,4,-1\nb,1,1\n", "must be symmetric"),
        ("covariance", ",a,b\na,9,-1\nb,-1,1\n", "the sd of 'a' is 2"),
        ("covariance", ",a,b\na,4,3\nb,3,1\n", "'a' with 'b'"),
        ("covariance", ",a,b,c\na,4,1,0\nb,1,1,0\nc,0,0,1\n", "'c'"),
        ("covariance", "Cholesky\n,a,b\na,2,\nb,-0.5,0.87\n", "Cholesky"),
        ("covariance", "4,-1\n-1,1\n", "no matrix was found"),
        ("correlation", COVARIANCE, "with itself must be 1"),
        ("correlation", ",a,k\na,1,0.5\nk,0.5,1\n", "is fixed"),
    ],
)
def test_matrices_that_are_refused(refusal, saved, kind, matrix, cause):
    assert cause in refusal(NORMALS, **{kind: saved(matrix, "matrix.csv")})
