"""Prices contracts with early exercise by simulation, with a lower and an upper bound.

>>> import snell
>>> put = snell.Put(strike=40, maturity=1, dates=50)
>>> low, high = snell.price(contract=put, spot=36, rate=0.06, volatility=0.2).interval
>>> low < 4.47781 < high
True
"""

from snell._commands import book, calibrate, curve, implied, price
from snell._errors import InputError, SnellWarning
from snell._job import Job
from snell._native import VERSION as _VERSION
from snell._policy import Policy, PolicyValue, fit_policy
from snell._results import Estimate, Figures, Fit, Plot, Result
from snell._sections import (
    BlackScholes,
    Call,
    Contract,
    Heston,
    HullWhite,
    Market,
    Merton,
    Method,
    Model,
    Nig,
    Put,
    VarianceGamma,
)

__version__ = _VERSION

__all__ = [
    "BlackScholes",
    "Call",
    "Contract",
    "Estimate",
    "Figures",
    "Fit",
    "Heston",
    "HullWhite",
    "InputError",
    "Job",
    "Market",
    "Merton",
    "Method",
    "Model",
    "Nig",
    "Plot",
    "Policy",
    "PolicyValue",
    "Put",
    "Result",
    "SnellWarning",
    "VarianceGamma",
    "book",
    "calibrate",
    "curve",
    "fit_policy",
    "implied",
    "price",
]
