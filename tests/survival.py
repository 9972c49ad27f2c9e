"""A made-up partitioned survival model. It has a kink, where progression-free survival meets
overall survival, and dependence between its parameters can reverse the choice."""

import numpy as np

import pba

WTP = 50_000
#: By parameter: min, max, mean and sd.
DATA = {
    "shape_p": (0.8, 1.5, 1.1, 0.1),
    "scale_p": (0.7, 1.5, 1, 0.1),
    "shape_o": (0.9, 1.7, 1.3, 0.12),
    "scale_o": (1.6, 3.2, 2.3, 0.2),
    "hr_p": (0.3, 0.9, 0.55, 0.08),
    "hr_o": (0.4, 1.2, 0.72, 0.11),
    "u_pf": (0.65, 0.9, 0.78, 0.03),
    "u_pd": (0.4, 0.75, 0.6, 0.05),
    "c_drug": (10_000, 30_000, 20_000, None),
    "c_pf": (1_000, 9_000, 4_000, 800),
    "c_pd": (4_000, 25_000, 11_000, 2_200),
    "c_eol": (2_000, 15_000, 6_000, 1_200),
}
PARAMS = {name: pba.pbox(min=a, max=b, mean=m, sd=sd) for name, (a, b, m, sd) in DATA.items()}
#: From an independent implementation: the INMB at the means, and the range of its expectation.
BASE_INMB = -2_956.64
ATTAINED = {"independent": (-2_181, -1_118), "any": (-7_381, 8_742)}

_YEARS = (np.arange(240) + 0.5) / 12
_DISCOUNT = 1.035**-_YEARS
#: Each month's deaths are the fall in survival, so survival's weights sum their discounted number.
_DEATHS = np.append(_DISCOUNT[1:], 0) - _DISCOUNT


def _hazard(shape, scale):
    return np.exp(np.expand_dims(shape, -1) * (np.log(_YEARS) - np.expand_dims(np.log(scale), -1)))


def strategies(
    shape_p, scale_p, shape_o, scale_o, hr_p, hr_o, u_pf, u_pd, c_drug, c_pf, c_pd, c_eol
):
    """The cost and the QALYs of each strategy, for numbers or for arrays."""
    progression, death = _hazard(shape_p, scale_p), _hazard(shape_o, scale_o)

    def arm(hr_p, hr_o, c_drug):
        alive = np.exp(-np.expand_dims(hr_o, -1) * death)
        free = np.minimum(alive, np.exp(-np.expand_dims(hr_p, -1) * progression))
        years_free, years_after = free @ _DISCOUNT / 12, (alive - free) @ _DISCOUNT / 12
        cost = c_pf * years_free + c_pd * years_after + c_eol * (_DISCOUNT[0] + alive @ _DEATHS)
        drug = c_drug * (free[..., :24] @ _DISCOUNT[:24]) / 12
        return cost + drug, u_pf * years_free + u_pd * years_after

    return {"Usual care": arm(1, 1, 0), "Drug": arm(hr_p, hr_o, c_drug)}


def inmb(**values):
    """The drug's incremental net monetary benefit."""
    (cost, effect), (new_cost, new_effect) = strategies(**values).values()
    return WTP * (new_effect - effect) - (new_cost - cost)
