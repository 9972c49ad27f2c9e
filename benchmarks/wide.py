"""A made-up model of 100 parameters that takes arrays: 33 events, and a treatment's effect."""

import numpy as np

EVENTS = range(33)
#: By parameter: min, max, mean and sd.
DATA = {
    "hr": (0.4, 1.1, 0.7, 0.08),
    **{f"rate_{i}": (0.001, 0.05, 0.004 + i / 4000, 0.002) for i in EVENTS},
    **{f"cost_{i}": (200, 20000, 5000 - 100 * i, 600) for i in EVENTS},
    **{f"loss_{i}": (0, 0.5, 0.1 + i / 400, 0.03) for i in EVENTS},
}


def model(**p: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    rate, cost, loss = (np.array([p[f"{x}_{i}"] for i in EVENTS]) for x in ("rate", "cost", "loss"))

    def arm(hr: np.ndarray | float, price: float) -> tuple[np.ndarray, np.ndarray]:
        risk = 1 - np.exp(-10 * hr * rate)
        return price + (risk * cost).sum(axis=0), 8 - (risk * loss).sum(axis=0)

    return {"Usual care": arm(1, 0), "Drug": arm(p["hr"], 3000)}
