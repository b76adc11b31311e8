"""Analyse and simulate host-vector dengue models.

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
    "optimize": "control.optimal.optimize",
    "Optimum": "control.optimal.results",
    "Comparison": "control.scenarios.results",
    "compare": "control.scenarios.compare",
    "Backtest": "inference.forecasting.results",
    "Forecast": "inference.forecasting.results",
    "Places": "inference.forecasting.results",
    "backtest": "inference.forecasting.backtest",
    "forecast": "inference.forecasting.forecast",
    "Driver": "series.drivers",
    "driver": "series.drivers",
    "Fit": "inference.results",
    "fit": "inference.fit",
    "load_fit": "inference.saved",
    "Cases": "series.cases",
    "data": "series.read",
    "Check": "claims.results",
    "check": "claims.check",
    "Bifurcation": "analysis.continuation.results",
    "Threshold": "analysis.thresholds.results",
    "bifurcation": "analysis.continuation.diagram",
    "threshold": "analysis.thresholds.threshold",
    "Sensitivity": "analysis.uncertainty.results",
    "sensitivity": "analysis.uncertainty.sensitivity",
    "Summaries": "analysis.uncertainty.summaries",
    "summarize": "analysis.uncertainty.summaries",
    "Analysis": "analysis.results",
    "ComputationError": "errors",
    "Ensemble": "engine.results",
    "InputError": "errors",
    "Model": "model.model",
    "Schemes": "analysis.schemes.results",
    "Trajectory": "engine.results",
    "analyze": "analysis.analyze",
    "r0": "analysis.number",
    "ensemble": "engine.simulate",
    "load": "model.load",
    "models": "model.load",
    "schemes": "analysis.schemes.compare",
    "simulate": "engine.simulate",
    "Stochastic": "analysis.outbreaks.results",
    "stochastic": "analysis.outbreaks.stochastic",
    "app": "present.app.launch",
    "Export": "present.export",
    "export": "present.export",
    "Report": "present.report.results",
    "report": "present.report.results",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'denguekit' has no attribute {name!r}")
    globals()[name] = found = getattr(import_module(f"denguekit.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
