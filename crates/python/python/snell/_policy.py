"""Exercise policies for the user's own simulation."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from snell import _native
from snell._errors import InputError
from snell._results import Estimate
from snell._values import whole
from snell._work import Progress, showing, thread_count

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    Array = NDArray[np.float64]

_NORMAL_QUANTILE = 1.959963984540054


@dataclass(frozen=True, eq=False)
class PolicyValue:
    """What a policy collects on some paths.

    Attributes:
        price: The mean cash flow. On fresh paths it is a lower bound on the price.
        std_error: Its standard error, if the paths are independent. If they are
            antithetic or quasi-random, take the error from `cash_flows`.
        cash_flows: Each path's discounted payoff where it stopped, or 0.
        stops: The index of the date at which each path stopped, or -1.
    """

    price: float
    std_error: float
    cash_flows: "Array" = field(repr=False)
    stops: "NDArray[np.int64]" = field(repr=False)

    @property
    def interval(self) -> tuple[float, float]:
        """Covers sampling error at 95%, and none of what the policy loses."""
        reach = _NORMAL_QUANTILE * self.std_error
        return self.price - reach, self.price + reach


class Policy:
    """When to exercise, as `fit_policy` found it.

    Attributes:
        in_sample: Its value on the fitting paths, which foresight makes no bound.
        dates, variables, degree: Those of the fit.
    """

    def __init__(self, rules: _native.Policy, in_sample: Estimate) -> None:
        self._rules, self.in_sample = rules, in_sample
        self.dates, self.variables, self.degree = rules.sizes()

    def value(
        self,
        payoffs: "ArrayLike",
        features: "ArrayLike",
        *,
        threads: int | None = None,
        progress: Progress = None,
    ) -> PolicyValue:
        """Follows the policy along paths with the fit's dates and variables."""
        arrays, threads = _arrays(payoffs, features), thread_count(threads)
        with showing(progress) as show:
            return PolicyValue(*self._rules.value(arrays, threads, show))

    def __repr__(self) -> str:
        return (
            f"Policy(dates={self.dates}, variables={self.variables}, "
            f"degree={self.degree}, in_sample={self.in_sample.value:.7g})"
        )


def fit_policy(
    payoffs: "ArrayLike",
    features: "ArrayLike",
    *,
    degree: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Policy:
    """Fits Longstaff and Schwartz's policy to a simulation of your own.

    At each date, over the paths in the money, the later cash flow is regressed on the
    payoff and on polynomials of the standardised variables. Arrays of float64 are read
    where they lie, whatever their strides; do not change them meanwhile.

    Args:
        payoffs: What exercise pays, discounted to today, by path and date. A payoff
            of zero or less is never taken.
        features: What is known at each date, by path, date and variable. With one
            variable, the last axis may be left out.
        degree: The polynomials' total degree. By default it is 3 for up to two
            variables, 2 for up to ten, and 1 for more. It is also 1 if a variable is
            always 1, which marks the features as a finished basis.

    Raises:
        InputError: If a shape is wrong or a value is not a number, naming which.

    >>> import numpy as np, snell
    >>> fitting, fresh = np.random.default_rng(0).uniform(size=(2, 100_000, 2))
    >>> policy = snell.fit_policy(fitting, fitting)  # keep a draw, or take the next
    >>> abs(policy.value(fresh, fresh).price - 5 / 8) < 0.004
    True
    """
    arrays, threads = _arrays(payoffs, features), thread_count(threads)
    degree = None if degree is None else whole(degree, "degree", 0, 20)
    with showing(progress) as show:
        rules, outcome = _native.Policy.fit(arrays, degree, threads, show)
    return Policy(rules, Estimate(*outcome[:2]))


def _arrays(payoffs: "ArrayLike", features: "ArrayLike") -> "tuple[Array, Array]":
    payoffs, features = _array(payoffs, "payoffs"), _array(features, "features")
    if payoffs.ndim != 2:
        raise InputError(
            f"payoffs has the shape {payoffs.shape}: it must be (paths, dates)"
        )
    if features.ndim > 3 or features.shape[:2] != payoffs.shape:
        paths, dates = payoffs.shape
        raise InputError(
            f"features has the shape {features.shape}: "
            f"it must be ({paths}, {dates}, variables), to match payoffs"
        )
    return payoffs, features[..., None] if features.ndim == 2 else features


def _array(given: Any, name: str) -> "Array":
    import numpy as np

    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked values: fill them")
    try:
        array = np.asarray(given)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"it holds {array.dtype}")
        return np.require(array, np.float64, "A")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of real numbers: {error}") from None
