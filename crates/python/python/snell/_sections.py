"""Small classes for the sections of a job.

Each is a mapping of job keys, and passes on any that it does not name. So `Model`,
`Contract` and `Method` reach every kind, and the program does all the checking.
"""

import copy
import datetime
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, SupportsFloat, TypeAlias

from snell._values import plain

if TYPE_CHECKING:
    import numpy as np

Number: TypeAlias = SupportsFloat | str
Time: TypeAlias = "SupportsFloat | str | datetime.date | np.datetime64"


class Section(Mapping[str, Any]):
    """Keys that cannot be changed. One that is None is left out."""

    _kind: ClassVar[str | None] = None

    def __init__(self, **keys: Any) -> None:
        keys = plain({"kind": self._kind, **keys}, "")
        self._keys = {key: value for key, value in keys.items() if value is not None}

    def __init_subclass__(cls, kind: str | None = None) -> None:
        cls._kind = kind or cls._kind

    def __getitem__(self, key: str) -> Any:
        return copy.deepcopy(self._keys[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        shown = (item for item in self._keys.items() if item != ("kind", self._kind))
        keys = ", ".join(f"{key}={value!r}" for key, value in shown)
        return f"{type(self).__name__}({keys})"


class Market(Section):
    """Today's spots, rates and dividends.

    >>> Market(spot=36, rate="6%", dividends=[{"time": 0.5, "amount": 1}])
    Market(spot=36, rate='6%', dividends=[{'time': 0.5, 'amount': 1}])
    """

    def __init__(self, spot: Any = None, rate: Any = None, **keys: Any) -> None:
        super().__init__(spot=spot, rate=rate, **keys)


class _OfAnyKind(Section):
    def __init__(self, kind: str | None, **keys: Any) -> None:
        super().__init__(kind=kind or self._kind, **keys)


class Model(_OfAnyKind):
    """A model of any kind.

    >>> Model("jump-to-ruin", volatility=0.2, intensity=0.05)["kind"]
    'jump-to-ruin'
    """


class Contract(_OfAnyKind):
    """A contract of any kind.

    >>> Contract("butterfly", strike=40, wing=5, maturity=1)
    Contract(kind='butterfly', strike=40, wing=5, maturity=1)
    """


class Method(_OfAnyKind):
    """A method of any kind.

    >>> Method("lsm", paths=10_000)
    Method(kind='lsm', paths=10000)
    """


class BlackScholes(Model, kind="black-scholes"):
    """One volatility or a curve, or a list of those for assets with a `correlation`."""

    def __init__(self, volatility: Any, correlation: Any = None, **keys: Any) -> None:
        super().__init__(None, volatility=volatility, correlation=correlation, **keys)


class Heston(Model, kind="heston"):
    """A variance that starts at `v0` and reverts to `theta` at the speed `kappa`."""

    def __init__(
        self,
        v0: Number,
        kappa: Number,
        theta: Number,
        sigma: Number,
        rho: Number,
        **keys: Any,
    ) -> None:
        super().__init__(
            None, v0=v0, kappa=kappa, theta=theta, sigma=sigma, rho=rho, **keys
        )


class Merton(Model, kind="merton"):
    """Black-Scholes with `jump_intensity` normal jumps a year in the log price."""

    def __init__(
        self,
        volatility: Number,
        jump_intensity: Number,
        jump_mean: Number,
        jump_sd: Number,
        **keys: Any,
    ) -> None:
        super().__init__(
            None,
            volatility=volatility,
            jump_intensity=jump_intensity,
            jump_mean=jump_mean,
            jump_sd=jump_sd,
            **keys,
        )


class VarianceGamma(Model, kind="variance-gamma"):
    """A drift `theta` and a volatility `sigma` on a gamma clock of variance `nu`."""

    def __init__(self, theta: Number, sigma: Number, nu: Number, **keys: Any) -> None:
        super().__init__(None, theta=theta, sigma=sigma, nu=nu, **keys)


class Nig(Model, kind="nig"):
    """The normal inverse Gaussian process, by its tail, its skew and its scale."""

    def __init__(self, alpha: Number, beta: Number, delta: Number, **keys: Any) -> None:
        super().__init__(None, alpha=alpha, beta=beta, delta=delta, **keys)


class HullWhite(Model, kind="hull-white"):
    """A short rate on the market's curve. `sigma` is a number or a list of steps."""

    def __init__(self, kappa: Number, sigma: Any, **keys: Any) -> None:
        super().__init__(None, kappa=kappa, sigma=sigma, **keys)


class _Option(Contract):
    def __init__(
        self, strike: Number, maturity: Time, dates: Any = None, **keys: Any
    ) -> None:
        super().__init__(None, strike=strike, maturity=maturity, dates=dates, **keys)


class Put(_Option, kind="put"):
    """A put: American, or Bermudan on `dates`, which is a count or a list.

    >>> Put(strike=40, maturity=datetime.date(2027, 6, 18))
    Put(strike=40, maturity='2027-06-18')
    """


class Call(_Option, kind="call"):
    """A call: American, or Bermudan on `dates`, which is a count or a list."""
