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


@pytest.fixture(scope="session")
def paper():
    return Setting(
        scalars=["a", "b", "L", "L_1", "LK", "mu", "phi", "varphi", "e1"],
        sequences=["alpha", "beta", "lambda", "epsilon"],
        vectors=["u", "v", "p", "x^*", r"\bar{u}"],
        operators={
            "A": "maximal_monotone",
            "F": ["monotone", "lipschitz(L)"],
            "S": "nonexpansive",
            "T": "nonexpansive",
            "f": "contraction(a)",
            "K": "linear(L)",
            "h": "convex",
            "q": "weakly_convex(b)",
            "g": "smooth_convex(L)",
            "C": "convex_set",
            "Q": "convex_set",
        },
        algorithm=["y = P(C, x[n])", "yhat = T(y)", "D = halfspace(x[n] - y, y)", "x[n+1] = P(D, yhat)"],
        let="V = |x[n] - p|^2",
    )
