"""The options that every library is asked to price."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Option:
    """A Bermudan on the largest of some independent Black-Scholes assets."""

    kind: str
    assets: int
    spot: float
    strike: float
    rate: float
    dividend_yield: float
    volatility: float
    years: int
    dates: int
    exact: float


# Longstaff and Schwartz's first put. The price is by Fourier time-stepping.
PUT = Option("put", 1, 36.0, 40.0, 0.06, 0.0, 0.2, 1, 50, 4.477811)

# The middle of [26.138, 26.174], from Becker, Cheridito and Jentzen (2019).
MAX_CALL = Option("call", 5, 100.0, 100.0, 0.05, 0.1, 0.2, 3, 9, 26.156)
