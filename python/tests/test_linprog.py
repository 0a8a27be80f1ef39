import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize.tests import test_linprog as suite

import widelp


class TestSciPySuite(suite.LinprogCommonTests):
    """SciPy's own tests, with the expectations that it has of HiGHS."""

    method = "highs-ds"
    options = {}

    @pytest.fixture(autouse=True)
    def answered_by_widelp(self, monkeypatch):
        monkeypatch.setattr(suite, "linprog", widelp.linprog)

    @pytest.mark.xfail(reason="the status is right, but nit is not 0: the model is tried as a network before presolve")
    def test_zero_row_3(self):
        super().test_zero_row_3()

    test_callback = suite.LinprogHiGHSTests.test_callback
    test_marginals = suite.LinprogHiGHSTests.test_marginals
    test_dual_feasibility = suite.LinprogHiGHSTests.test_dual_feasibility
    test_complementary_slackness = suite.LinprogHiGHSTests.test_complementary_slackness


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, sparse.csc_matrix, sparse.coo_matrix])
@pytest.mark.parametrize("covering", [False, True])
def test_every_form_gives_the_result_of_highs(form, covering):
    random = np.random.default_rng(1)
    entries = (random.random((25, 400)) < 0.1) * (1.0 if covering else random.uniform(0.5, 2, (25, 400)))
    x = random.random(400) * (random.random(400) < 0.3)
    problem = dict(c=random.uniform(-0.1, 1, 400), A_ub=form(-entries[:20]), b_ub=-entries[:20] @ x, bounds=(0, 1.5))
    for more in ({}, dict(A_eq=form(entries[20:]), b_eq=entries[20:] @ x)):
        ours, theirs = widelp.linprog(**problem, **more), scipy.optimize.linprog(**problem, **more)
        for name in ("x", "fun", "slack", "con", "status"):
            assert_allclose(ours[name], theirs[name], atol=1e-8)
        for name in ("ineqlin", "eqlin", "lower", "upper"):
            assert_allclose(ours[name].marginals, theirs[name].marginals, atol=1e-8)
            assert_allclose(ours[name].residual, theirs[name].residual, atol=1e-8)


def test_repeated_entries_are_summed_and_the_matrix_is_left_alone():
    matrix = sparse.csc_matrix(([1.0, 1.0, 3.0], [1, 0, 1], [0, 3]), (2, 1))
    assert widelp.linprog([-1], matrix, [5, 8]).x == [2]
    assert list(matrix.indices) == [1, 0, 1]


@pytest.mark.parametrize("arguments, error, name", [
    (dict(c=["a"]), TypeError, "c "), (dict(c=[1, np.nan]), ValueError, "c "), (dict(A_ub=[[1]], b_ub=[1]), ValueError, "A_ub"),
    (dict(A_eq=sparse.eye(2) * np.inf, b_eq=[1, 1]), ValueError, "A_eq"), (dict(A_eq=np.eye(2), b_eq=[1]), ValueError, "b_eq"),
    (dict(bounds=[(0, 1)] * 3), ValueError, "bounds"), (dict(integrality=1), ValueError, "integrality"),
    (dict(time_limit="soon"), ValueError, "time_limit"), (dict(time_limt=1), TypeError, "time_limt"),
    (dict(tol=2), ValueError, "tolerance"),
])
def test_an_error_names_its_argument(arguments, error, name):
    with pytest.raises(error, match=name):
        widelp.linprog(**{"c": [1, 2], **arguments})
