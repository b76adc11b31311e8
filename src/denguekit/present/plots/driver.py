"""A driving series against time."""

from matplotlib.figure import Figure

from denguekit.present.plots.figures import COOL, along_dates, new_figure
from denguekit.series.drivers import Driver


def plot(series: Driver) -> Figure:
    figure, (axes,) = new_figure(series.title, (8, 3.2))
    axes.plot(*series._columns().values(), color=COOL[0], lw=1)
    axes.set(xlabel="" if series.is_dated else "time", ylabel="value")
    if series.is_dated:
        along_dates(axes)
    return figure
