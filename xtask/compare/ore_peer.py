"""The swaption's exposure by the American Monte Carlo of the Open Source Risk Engine.

Its input is written here: one flat curve, and Hull-White as a linear Gauss-Markov model
that is not calibrated.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import ORE as ore  # type: ignore[import-not-found, import-untyped, unused-ignore]
import swaption_profile as trade

INDEX = "EUR-FLAT-1Y"
CURVE = "Yield/EUR/FLAT"
QUOTES = [f"ZERO/RATE/EUR/FLAT/A365/{years}Y" for years in (1, 50)]
CALENDAR = "NullCalendar"
# The years to its numeraire's maturity. The swap's end gives less noise than its default.
SHIFT = 22


def tags(**contents: object) -> str:
    return "".join(f"<{tag}>{content}</{tag}>" for tag, content in contents.items())


def element(tag: str, content: str, **attributes: str) -> str:
    listed = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{tag}{listed}>{content}</{tag}>"


def parameters(values: dict[str, object]) -> str:
    return "".join(
        element("Parameter", str(value), name=name) for name, value in values.items()
    )


def market() -> dict[str, str]:
    zero = tags(
        Id="ZERO",
        TenorBased="true",
        DayCounter="A365",
        Compounding="Continuous",
        CompoundingFrequency="Annual",
        TenorCalendar=CALENDAR,
        SpotLag=0,
        SpotCalendar=CALENDAR,
        RollConvention="Unadjusted",
        EOM="false",
    )
    index = tags(
        Id=INDEX,
        FixingCalendar=CALENDAR,
        DayCounter="A365",
        SettlementDays=0,
        BusinessDayConvention="Unadjusted",
        EndOfMonth="false",
    )
    quotes = "".join(tags(Quote=quote) for quote in QUOTES)
    curve = tags(
        CurveId="FLAT",
        CurveDescription="",
        Currency="EUR",
        DiscountCurve="FLAT",
        Segments=tags(Direct=tags(Type="Zero", Quotes=quotes, Conventions="ZERO")),
        InterpolationVariable="Discount",
        InterpolationMethod="LogLinear",
        YieldCurveDayCounter="A365",
    )
    discounting = element("DiscountingCurve", CURVE, currency="EUR")
    forwarding = element("Index", CURVE, name=INDEX)
    today = element("DiscountingCurves", discounting, id="default")
    today += element("IndexForwardingCurves", forwarding, id="default")
    return {
        "conventionsFile": tags(Conventions=tags(Zero=zero, IborIndex=index)),
        "curveConfigFile": tags(
            CurveConfiguration=tags(YieldCurves=tags(YieldCurve=curve))
        ),
        "marketConfigFile": tags(TodaysMarket=today),
        "marketDataFile": "".join(
            f"{trade.TODAY} {quote} {trade.RATE}\n" for quote in QUOTES
        ),
        "fixingDataFile": "",
    }


def portfolio() -> str:
    rules = tags(
        StartDate=trade.SCHEDULE[0],
        EndDate=trade.SCHEDULE[-1],
        Tenor="1Y",
        Calendar=CALENDAR,
        Convention="Unadjusted",
        TermConvention="Unadjusted",
        Rule="Forward",
    )
    shared = tags(
        Currency="EUR",
        Notionals=tags(Notional=trade.NOTIONAL),
        DayCounter="A365",
        PaymentConvention="Unadjusted",
        ScheduleData=tags(Rules=rules),
    )
    rates = tags(Rates=tags(Rate=trade.FIXED_RATE))
    fixed = tags(LegType="Fixed", Payer="true", FixedLegData=rates)
    index = tags(Index=INDEX, Spreads=tags(Spread=0), IsInArrears="false", FixingDays=0)
    floating = tags(LegType="Floating", Payer="false", FloatingLegData=index)
    option = tags(
        LongShort="Long",
        OptionType="Call",
        Style="Bermudan",
        Settlement="Physical",
        PayOffAtExpiry="false",
        ExerciseDates="".join(tags(ExerciseDate=day) for day in trade.SCHEDULE[:-1]),
    )
    legs = "".join(tags(LegData=leg + shared) for leg in (fixed, floating))
    terms = tags(
        TradeType="Swaption",
        Envelope=tags(CounterParty="OTHER", NettingSetId="SET"),
        SwaptionData=tags(OptionData=option) + legs,
    )
    return tags(Portfolio=element("Trade", terms, id="SWAPTION"))


def engines(engine: str, model: dict[str, object], settings: dict[str, object]) -> str:
    swaption = tags(
        Model="LGM",
        ModelParameters=parameters(model),
        Engine=engine,
        EngineParameters=parameters(settings),
    )
    swap = tags(
        Model="DiscountedCashflows",
        ModelParameters="",
        Engine="DiscountingSwapEngine",
        EngineParameters="",
    )
    products = element("Product", swaption, type="BermudanSwaption")
    products += element("Product", swap, type="Swap")
    # Or it asks for swap indices and volatilities, which only a calibration would use.
    shared = tags(GlobalParameters=parameters({"AllowModelFallbacks": "true"}))
    return tags(PricingEngines=shared + products)


def grid_engines() -> str:
    """For today's value, which its reports need."""
    model: dict[str, object] = {
        "Calibration": "None",
        "CalibrationStrategy": "None",
        "Reversion": trade.KAPPA,
        "ReversionType": "HullWhite",
        "Volatility": trade.SIGMA,
        "VolatilityType": "HullWhite",
        "Tolerance": 1e-4,
    }
    return engines("Grid", model, {"sy": 3, "ny": 10, "sx": 3, "nx": 10})


def regression_engines(paths: int, degree: int, seed: int) -> str:
    settings: dict[str, object] = {
        "Training.Sequence": "Burley2020SobolBrownianBridge",
        "Training.Seed": 2 * seed,
        "Training.Samples": paths,
        "Training.BasisFunction": "Monomial",
        "Training.BasisFunctionOrder": degree,
        "Pricing.Sequence": "SobolBrownianBridge",
        "Pricing.Seed": seed,
        "Pricing.Samples": 0,
        "BrownianBridgeOrdering": "Steps",
        "SobolDirectionIntegers": "JoeKuoD7",
        "MinObsDate": "true",
        "RegressionOnExerciseOnly": "false",
    }
    return engines("AMC", {}, settings)


def simulation(paths: int, seed: int) -> str:
    def constant(kind: str, value: float) -> str:
        given = tags(Calibrate="N", ParamType="Constant", TimeGrid="")
        return given + tags(**{kind: "HullWhite"}, InitialValue=value)

    grid = tags(
        Grid=f"{trade.QUARTERS},3M",
        Calendar=CALENDAR,
        DayCounter="A365",
        Sequence="Burley2020SobolBrownianBridge",
        Scenario="Simple",
        Seed=2 * seed + 1,
        Samples=paths,
    )
    factor = tags(
        CalibrationType="None",
        Volatility=constant("VolatilityType", trade.SIGMA),
        Reversion=constant("ReversionType", trade.KAPPA),
        ParameterTransformation=tags(ShiftHorizon=SHIFT, Scaling=1),
    )
    model = tags(
        Discretization="Exact",
        DomesticCcy="EUR",
        Currencies=tags(Currency="EUR"),
        BootstrapTolerance=1e-4,
        InterestRateModels=element("LGM", factor, key="EUR"),
        InstantaneousCorrelations="",
    )
    curves = tags(
        Tenors="1Y,5Y,30Y", Interpolation="LogLinear", Extrapolation="FlatFwd"
    )
    simulated = tags(
        BaseCurrency="EUR",
        Currencies=tags(Currency="EUR"),
        YieldCurves=tags(Configuration=curves),
        Indices=tags(Index=INDEX),
        AggregationScenarioDataCurrencies=tags(Currency="EUR"),
    )
    parts = tags(Parameters=grid, CrossAssetModel=model, Market=simulated)
    return tags(Simulation=parts)


def write_input(folder: Path, paths: int, degree: int, seed: int) -> Path:
    def saved(files: dict[str, str]) -> dict[str, object]:
        for key, text in files.items():
            (folder / key).write_text(text)
        return {key: key for key in files}

    today = {"portfolioFile": portfolio(), "pricingEnginesFile": grid_engines()}
    setup = saved(market() | today) | {
        "asofDate": trade.TODAY,
        "inputPath": folder,
        "outputPath": folder / "output",
        "logFile": "log.txt",
        "logMask": 1,
        "observationModel": "Disable",
        "baseCurrency": "EUR",
    }
    simulate = saved(
        {
            "simulationConfigFile": simulation(paths, seed),
            "pricingEnginesFile": grid_engines(),
            "amcPricingEnginesFile": regression_engines(paths, degree, seed),
        }
    ) | {"amc": "Y", "amcTradeTypes": "Swaption"}
    netting = tags(NettingSet=tags(NettingSetId="SET", ActiveCSAFlag="false"))
    aggregate = saved({"csaFile": tags(NettingSetDefinitions=netting)}) | {
        "exposureProfiles": "Y",
        "exposureProfilesByTrade": "N",
        "quantile": 0.95,
        "cva": "N",
    }
    active: dict[str, object] = {"active": "Y", "baseCurrency": "EUR"}
    analytics = "".join(
        element("Analytic", parameters(active | settings), type=name)
        for name, settings in (("simulation", simulate), ("xva", aggregate))
    )
    uses = ("lgmcalibration", "pricing", "simulation")
    markets = parameters(dict.fromkeys(uses, "default"))
    parts = tags(Setup=parameters(setup), Markets=markets, Analytics=analytics)
    (folder / "ore.xml").write_text(tags(ORE=parts))
    return folder / "ore.xml"


def exposure(paths: int, degree: int, seed: int) -> tuple[trade.Array, float]:
    """The profile, and the seconds that it took. It fits and simulates `paths` each."""
    with tempfile.TemporaryDirectory() as folder:
        settings = ore.Parameters()
        settings.fromFile(str(write_input(Path(folder), paths, degree, seed)))
        app = ore.OREApp(settings, False)
        start = time.perf_counter()
        app.run()
        seconds = time.perf_counter() - start
        name = "exposure_nettingset_SET"
        if name not in app.getReportNames():
            raise RuntimeError(f"ORE gave no profile: {app.getErrors()}")
        report = app.getReport(name)
        columns = {report.header(index): index for index in range(report.columns())}
        # Its first row is today's.
        dates = [day.to_date() for day in report.dataAsDate(columns["Date"])[1:]]
        if dates != trade.DATES:
            raise RuntimeError(f"ORE's profile has other dates: {dates}")
        rows = [report.dataAsReal(columns[side])[1:] for side in ("EPE", "ENE")]
        app.closeLog()
    return np.array(rows), seconds
