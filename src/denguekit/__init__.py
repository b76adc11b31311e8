"""Analyse a host-vector dengue model, fit it to case counts, forecast, and plan control.

The names in ``__all__`` are the public interface; every submodule is private. They load on first
use, so that ``import denguekit`` and ``denguekit --help`` wait for nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from denguekit.analysis.analyze import analyze
    from denguekit.analysis.continuation.diagram import bifurcation
    from denguekit.analysis.continuation.results import Bifurcation
    from denguekit.analysis.number import r0
    from denguekit.analysis.outbreaks.results import Stochastic
    from denguekit.analysis.outbreaks.stochastic import stochastic
    from denguekit.analysis.results import Analysis
    from denguekit.analysis.schemes.compare import schemes
    from denguekit.analysis.schemes.results import Schemes
    from denguekit.analysis.thresholds.results import Threshold
    from denguekit.analysis.thresholds.threshold import threshold
    from denguekit.analysis.uncertainty.results import Sensitivity
    from denguekit.analysis.uncertainty.sensitivity import sensitivity
    from denguekit.analysis.uncertainty.summaries import Summaries, summarize
    from denguekit.claims.check import check
    from denguekit.claims.results import Check
    from denguekit.control.optimal.optimize import optimize
    from denguekit.control.optimal.results import Optimum
    from denguekit.control.scenarios.compare import compare
    from denguekit.control.scenarios.results import Comparison
    from denguekit.engine.results import Ensemble, Trajectory
    from denguekit.engine.simulate import ensemble, simulate
    from denguekit.errors import ComputationError, InputError
    from denguekit.inference.fit import fit
    from denguekit.inference.forecasting.backtest import backtest
    from denguekit.inference.forecasting.forecast import forecast
    from denguekit.inference.forecasting.results import Backtest, Forecast, Places
    from denguekit.inference.results import Fit
    from denguekit.inference.saved import load_fit
    from denguekit.model.load import load, models
    from denguekit.model.model import Model
    from denguekit.present.app.launch import app
    from denguekit.present.export import Export, export
    from denguekit.present.report.results import Report, report
    from denguekit.series.cases import Cases
    from denguekit.series.drivers import Driver, driver
    from denguekit.series.read import data

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "Backtest",
    "Bifurcation",
    "Cases",
    "Check",
    "Comparison",
    "ComputationError",
    "Driver",
    "Ensemble",
    "Export",
    "Fit",
    "Forecast",
    "InputError",
    "Model",
    "Optimum",
    "Places",
    "Report",
    "Schemes",
    "Sensitivity",
    "Stochastic",
    "Summaries",
    "Threshold",
    "Trajectory",
    "analyze",
    "app",
    "backtest",
    "bifurcation",
    "check",
    "compare",
    "data",
    "driver",
    "ensemble",
    "export",
    "fit",
    "forecast",
    "load",
    "load_fit",
    "models",
    "optimize",
    "r0",
    "report",
    "schemes",
    "sensitivity",
    "simulate",
    "stochastic",
    "summarize",
    "threshold",
]

_HOMES = {
    "Analysis": "analysis.results",
    "Backtest": "inference.forecasting.results",
    "Bifurcation": "analysis.continuation.results",
    "Cases": "series.cases",
    "Check": "claims.results",
    "Comparison": "control.scenarios.results",
    "ComputationError": "errors",
    "Driver": "series.drivers",
    "Ensemble": "engine.results",
    "Export": "present.export",
    "Fit": "inference.results",
    "Forecast": "inference.forecasting.results",
    "InputError": "errors",
    "Model": "model.model",
    "Optimum": "control.optimal.results",
    "Places": "inference.forecasting.results",
    "Report": "present.report.results",
    "Schemes": "analysis.schemes.results",
    "Sensitivity": "analysis.uncertainty.results",
    "Stochastic": "analysis.outbreaks.results",
    "Summaries": "analysis.uncertainty.summaries",
    "Threshold": "analysis.thresholds.results",
    "Trajectory": "engine.results",
    "analyze": "analysis.analyze",
    "app": "present.app.launch",
    "backtest": "inference.forecasting.backtest",
    "bifurcation": "analysis.continuation.diagram",
    "check": "claims.check",
    "compare": "control.scenarios.compare",
    "data": "series.read",
    "driver": "series.drivers",
    "ensemble": "engine.simulate",
    "export": "present.export",
    "fit": "inference.fit",
    "forecast": "inference.forecasting.forecast",
    "load": "model.load",
    "load_fit": "inference.saved",
    "models": "model.load",
    "optimize": "control.optimal.optimize",
    "r0": "analysis.number",
    "report": "present.report.results",
    "schemes": "analysis.schemes.compare",
    "sensitivity": "analysis.uncertainty.sensitivity",
    "simulate": "engine.simulate",
    "stochastic": "analysis.outbreaks.stochastic",
    "summarize": "analysis.uncertainty.summaries",
    "threshold": "analysis.thresholds.threshold",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'denguekit' has no attribute {name!r}")
    globals()[name] = found = getattr(import_module(f"denguekit.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
