import pytest

from lemmas.meaning.setting import Setting


@pytest.fixture(scope="session")
def setting():
    return Setting(
        scalars=["t", "r", "gamma", "lambda", "beta", "e", "E", "I", "Q", "L"],
        sequences=["theta", "alpha"],
        vectors=["u", "v"],
        operators={
            "A": "maximal_monotone",
            "B": "cocoercive(gamma)",
            "S": "nonexpansive",
            "T": "linear(L)",
            "f": "convex",
            "g": "smooth_convex(L)",
            "C": "convex_set",
        },
        solution="0 in A(z) + B(z)",
        algorithm=["x[n+1] = J(A, r, y)", "y = x[n] + theta*(x[n] - x[n-1])"],
        let=["V = |x[n] - z|^2", "big = 9^9999"],
    )
