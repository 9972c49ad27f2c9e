"""A made-up cohort model as a newcomer would write it, in plain loops: about 1 ms a run."""

import math

STATES = ("well", "mild", "severe", "failure", "dead")
#: By parameter: min, max, mean and sd.
DATA = {
    "rate_mild": (0.05, 0.3, 0.15, 0.03),
    "rate_severe": (0.04, 0.25, 0.1, 0.02),
    "rate_failure": (0.05, 0.4, 0.2, 0.04),
    "rate_recovery": (0.02, 0.3, 0.1, 0.03),
    "rate_death": (0.004, 0.02, 0.01, 0.002),
    "hr_death_severe": (1.5, 6, 3, 0.5),
    "hr_death_failure": (4, 20, 10, 2),
    "hr_drug": (0.4, 1, 0.65, 0.08),
    "cost_drug": (500, 2000, 1000, 150),
    "cost_mild": (200, 2000, 800, 160),
    "cost_severe": (2000, 12000, 5000, 1000),
    "cost_failure": (10000, 50000, 25000, 5000),
    "utility_mild": (0.7, 0.95, 0.82, 0.03),
    "utility_severe": (0.4, 0.8, 0.6, 0.05),
    "utility_failure": (0.2, 0.6, 0.4, 0.06),
}


def cohort(p: dict[str, float], hr: float, drug: float) -> tuple[float, float]:
    rates = [
        [0, p["rate_mild"], 0, 0, p["rate_death"]],
        [p["rate_recovery"], 0, hr * p["rate_severe"], 0, p["rate_death"]],
        [0, 0, 0, hr * p["rate_failure"], p["rate_death"] * p["hr_death_severe"]],
        [0, 0, 0, 0, p["rate_death"] * p["hr_death_failure"]],
        [0, 0, 0, 0, 0],
    ]
    moves = [[1 - math.exp(-rate / 12) for rate in row] for row in rates]
    for i, row in enumerate(moves):
        row[i] = 1 - sum(row)
    costs = [0, p["cost_mild"] + drug, p["cost_severe"] + drug, p["cost_failure"], 0]
    utilities = [1, p["utility_mild"], p["utility_severe"], p["utility_failure"], 0]
    shares, cost, effect = [1.0, 0, 0, 0, 0], 0.0, 0.0
    for month in range(20 * 12):
        weight, after = 1.035 ** (-month / 12) / 12, [0.0] * len(STATES)
        for i, share in enumerate(shares):
            cost += weight * share * costs[i]
            effect += weight * share * utilities[i]
            for j, chance in enumerate(moves[i]):
                after[j] += share * chance
        shares = after
    return cost, effect


def model(**p: float) -> dict[str, tuple[float, float]]:
    return {"Usual care": cohort(p, 1, 0), "Drug": cohort(p, p["hr_drug"], p["cost_drug"])}
