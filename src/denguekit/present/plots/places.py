"""A small panel for the forecast or the backtest of each place."""

from typing import Any

from matplotlib.figure import Figure

from denguekit.inference.forecasting.results import Forecast, Places
from denguekit.present.plots.backtest import draw_skill
from denguekit.present.plots.figures import legend_below, new_figure, plain
from denguekit.present.plots.forecast import draw_fan

_MOST_PLACES, _MOST_COLUMNS = 40, 4


def plot(result: Places[Any]) -> Figure:
    shown, title = list(result.places.items())[:_MOST_PLACES], f"By {result.column}"
    if len(shown) < len(result.places):
        title += f", the first {len(shown)} of {len(result.places)}"
    figure, panels = new_figure(title, (3.3, 2.1), len(shown), min(len(shown), _MOST_COLUMNS))
    for axes, (name, place) in zip(panels, shown, strict=True):
        if isinstance(place, Forecast):
            draw_fan(axes, place, len(place._past_effective) // 2)
        else:
            draw_skill(axes, place)
        axes.set_title(plain(name), fontsize=10)
        axes.tick_params(labelsize=8)
        axes.yaxis.label.set_fontsize(8)
    legend_below(panels[0], 4)
    return figure
