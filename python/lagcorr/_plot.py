"""The picture of a Report. Only Report.plot imports this, as it needs matplotlib."""

import numpy as np

from lagcorr._report import LeadFields, Report, named_lead
from lagcorr._tables import Floats

try:
    from matplotlib import pyplot
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError("plot() needs matplotlib: pip install matplotlib") from error

_MOST_LABELS = 40
_FIVE_PERCENT = 1.96  # In standard errors.


def draw(report: Report, pairs: int) -> Figure:
    figure = pyplot.figure(figsize=(11, 5.5), layout="constrained")
    if len(report.names) == 1:
        left, right = figure.subplots(1, 2, sharey=True)
        errors = report.standard_error[1:, 0, 0]
        _correlogram(left, "Autocorrelation", 1, report.correlation[1:, 0, 0], errors)
        partial = report.partial[:, 0, 0]
        _correlogram(right, "Partial autocorrelation", 1, partial, errors[: len(partial)])
        return figure

    leads = report._leads_by_position[: max(pairs, 0)]
    grid = figure.add_gridspec(max(len(leads), 1), 2 if leads else 1)
    _heat_map(figure, figure.add_subplot(grid[:, 0]), report)
    for row, lead in enumerate(leads):
        _pair(figure.add_subplot(grid[row, 1]), report, lead)
    return figure


def _heat_map(figure: Figure, axes: Axes, report: Report) -> None:
    image = axes.imshow(report.correlation[0], cmap="RdBu", vmin=-1, vmax=1)
    figure.colorbar(image, ax=axes, shrink=0.7)
    axes.set_title("Correlation at lag 0")
    ticks = range(0, len(report.names), 1 + (len(report.names) - 1) // _MOST_LABELS)
    labels = [str(report.names[i]) for i in ticks]
    axes.set_xticks(ticks, labels, rotation=90, fontsize="small", parse_math=False)
    axes.set_yticks(ticks, labels, fontsize="small", parse_math=False)


def _pair(axes: Axes, report: Report, fields: LeadFields) -> None:
    i, j = fields[:2]
    lead = named_lead(fields, report.names)

    def both_ways(table: Floats) -> Floats:
        return np.concatenate([table[:0:-1, j, i], table[:, i, j]])

    correlations, errors = both_ways(report.correlation), both_ways(report.standard_error)
    _correlogram(axes, str(lead), -report.max_lag, correlations, errors)
    axes.set_xlabel(f"rows by which {lead.leader} leads", parse_math=False)


def _correlogram(axes: Axes, title: str, first_lag: int, values: Floats, errors: Floats) -> None:
    lags = np.arange(first_lag, first_lag + len(values))
    band = _FIVE_PERCENT * errors
    axes.fill_between(lags, -band, band, color="0.88", linewidth=0)
    axes.axhline(0, color="0.4", linewidth=0.8)
    axes.vlines(lags, 0, values, linewidth=2.5)
    axes.set_title(title, fontsize="medium", parse_math=False)
    axes.set_xlabel("lag")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
