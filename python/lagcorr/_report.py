"""The statistics of one window."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lagcorr import _core
from lagcorr._arguments import whole
from lagcorr._tables import Floats, Names

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

LeadFields: TypeAlias = tuple[int, int, int, float, float, float]

# How many series and leads a repr shows.
_SHOWN = 8


class Lead(NamedTuple):
    """The lag at which two series are most strongly correlated. At lag 0 neither leads.

    `p_value` allows for the search over lags and for each series' own autocorrelation.
    `adjusted_p_value` also allows for the number of pairs (Holm's method).
    """

    leader: Hashable
    follower: Hashable
    lag: int
    correlation: float
    p_value: float
    adjusted_p_value: float

    def significant(self, level: float = 0.05) -> bool:
        """Whether `adjusted_p_value` is below `level`."""
        return self.adjusted_p_value < level

    def __str__(self) -> str:
        if self.lag == 0:
            relation = f"{self.leader} and {self.follower} peak at lag 0"
        else:
            rows = "row" if self.lag == 1 else "rows"
            relation = f"{self.leader} leads {self.follower} by {self.lag} {rows}"
        test = (
            f"adjusted p = {self.adjusted_p_value:.2g}" if self.significant() else "not significant"
        )
        return f"{relation}, r = {self.correlation:.3f}, {test}"


class Portmanteau(NamedTuple):
    """Tests of whether the correlations at lags 1 to max_lag are all 0, as [leader, follower]."""

    statistic: Floats
    degrees_of_freedom: NDArray[np.int64]
    p_value: Floats


def named_lead(fields: LeadFields, names: Sequence[Hashable]) -> Lead:
    return Lead(names[fields[0]], names[fields[1]], *fields[2:])


def _portmanteau(table: Floats) -> Portmanteau:
    return Portmanteau(table[..., 0], table[..., 1].astype(np.int64), table[..., 2])


class Report:
    """The statistics of one window, from report(), an Accumulator or a Snapshot.

    It never changes, and its arrays are read-only. Partial lags, leads and tests are computed when
    first used, or when the report is pickled.

    Attributes:
        names: The names of the series, or their positions if they have none.
        n: The rows in the window, with or without missing values.
        effective_n: The sample size for tests: n, or less in an exponential window.
        max_lag: The largest lag. Lags that the rows cannot reach hold 0.
        mean, stddev: By series. The divisor is n.
        covariance, correlation: [lag, leader, follower], from lag 0. The transpose of a lag's
            matrix is that of the negative lag.
    """

    def __init__(
        self, native: _core.Report, names: Sequence[Hashable] | None, threads: int
    ) -> None:
        self._native = native
        self._threads = threads
        self.n: int = native.n
        self.effective_n: float = native.effective_n
        self.mean: Floats = native.mean
        self.stddev: Floats = native.stddev
        self.covariance: Floats = native.covariance
        self.correlation: Floats = native.correlation
        self.max_lag: int = len(self.correlation) - 1
        self.names: Names = tuple(range(len(self.mean)) if names is None else names)

    @cached_property
    def zero_variance(self) -> NDArray[np.bool_]:
        """By series: whether it is constant. Its correlations are then 0."""
        flags = np.array([self._native.zero_variance(i) for i in range(len(self.names))])
        flags.flags.writeable = False
        return flags

    @cached_property
    def pair_count(self) -> Floats:
        """[lag, leader, follower]: the pairs with both values, each counted for its weight."""
        return self._native.pair_count()

    @cached_property
    def standard_error(self) -> Floats:
        """[lag, leader, follower]: the spread of a correlation between unrelated noise."""
        return self._native.standard_error()

    @cached_property
    def significance(self) -> NDArray[np.int8]:
        """[lag, leader, follower]: 1, 2 or 3 if significant alone at 5%, 1% or 0.1%, or else 0."""
        return self._native.significance()

    @cached_property
    def box_pierce(self) -> Portmanteau:
        """The Box-Pierce test of each directed pair. The diagonal tests autocorrelation."""
        return _portmanteau(self._native.box_pierce())

    @cached_property
    def ljung_box(self) -> Portmanteau:
        """The Ljung-Box test of each directed pair. The diagonal tests autocorrelation."""
        return _portmanteau(self._native.ljung_box())

    @cached_property
    def _partial_lags(self) -> tuple[Floats, Floats, Floats, str]:
        lags = self._native.partial_lags(self._threads)
        return lags.correlation, lags.chi_square(), lags.p_value(), lags.stop_reason

    @property
    def partial(self) -> Floats:
        """The partial lag correlations, as [lag - 1, leader, follower]: they start at lag 1."""
        return self._partial_lags[0]

    @property
    def chi_square(self) -> Floats:
        """[lag - 1]: the statistic that tests whether a partial lag matrix is 0."""
        return self._partial_lags[1]

    @property
    def p_value(self) -> Floats:
        """[lag - 1]: the upper tail of `chi_square`."""
        return self._partial_lags[2]

    @property
    def partial_stop_reason(self) -> str | None:
        """Why `partial` ends before max_lag, if it does."""
        return self._partial_lags[3] or None

    @cached_property
    def _leads_by_position(self) -> list[LeadFields]:
        return self._native.leads()

    @cached_property
    def leads(self) -> list[Lead]:
        """One lead for each pair of series, strongest first."""
        return [named_lead(fields, self.names) for fields in self._leads_by_position]

    def to_frame(self, lag: int | None = None) -> pandas.DataFrame:
        """The results as a pandas frame.

        By default it has a row for each entry, with the columns lag, leader, follower, covariance
        and correlation. Given a lag, which may be negative, it is that correlation matrix, with a
        row for each leader and a column for each follower.
        """
        import pandas

        names = pandas.Index(self.names, tupleize_cols=False)
        if lag is None:
            lags, leaders, followers = np.indices(self.correlation.shape).reshape(3, -1)
            return pandas.DataFrame(
                {
                    "lag": lags,
                    "leader": names[leaders],
                    "follower": names[followers],
                    "covariance": self.covariance.ravel(),
                    "correlation": self.correlation.ravel(),
                }
            )
        if abs(whole("lag", lag)) > self.max_lag:
            raise ValueError(f"lag is {lag}, but max_lag is {self.max_lag}")
        matrix = self.correlation[lag] if lag >= 0 else self.correlation[-lag].T
        return pandas.DataFrame(matrix.copy(), names.rename("leader"), names.rename("follower"))

    def plot(self, pairs: int = 3) -> Figure:
        """Draws the matrix at lag 0 and the correlograms of the strongest pairs, with matplotlib.

        One series gets its autocorrelations and partial autocorrelations instead.
        """
        from lagcorr._plot import draw

        return draw(self, whole("pairs", pairs))

    def __repr__(self) -> str:
        shown = [str(name) for name in self.names[:_SHOWN]]
        width = max(map(len, shown))
        lines = [
            f"Report of {len(self.names)} series over {self.n} rows, lags 0 to {self.max_lag}",
            f"  {'':{width}}  {'mean':>12}  {'stddev':>12}",
        ]
        for i, name in enumerate(shown):
            note = "  zero variance" if self.zero_variance[i] else ""
            lines.append(f"  {name:{width}}  {self.mean[i]:12.6g}  {self.stddev[i]:12.6g}{note}")
        if len(self.names) > _SHOWN:
            lines.append(f"  and {len(self.names) - _SHOWN} more")
        if len(self.names) > 1:
            lines.append("Strongest pairs:")
            lines += [
                f"  {named_lead(lead, self.names)}" for lead in self._leads_by_position[:_SHOWN]
            ]
        elif self.max_lag > 0:
            first = self.correlation[1 : _SHOWN + 1, 0, 0]
            lines.append("Autocorrelation from lag 1: " + " ".join(f"{r:.3f}" for r in first))
        return "\n".join(lines)

    def __getstate__(self) -> dict[str, Any]:
        lazy = [name for name, kind in vars(Report).items() if isinstance(kind, cached_property)]
        return {name: getattr(self, name) for name in [*vars(self), *lazy] if name != "_native"}
