"""The statistics of one window."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from lagcorr import _core, _display
from lagcorr._arguments import Statistic, choice, warn, whole
from lagcorr._evidence import Evidence
from lagcorr._frames import imported
from lagcorr._links import Lead, LeadFields, Link, named_lead, named_links
from lagcorr._tables import Floats, Names

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

# How many series and links a repr shows, and a notebook.
_SHOWN = 8
_SHOWN_IN_HTML = 20

# A pair with fewer than this gets a note.
_FEW_SHARED_ROWS = 20

_CHANGED = (
    "the data was changed after this report was made, so its links cannot be tested; read them "
    "before changing it, or give report() a copy"
)
_NOT_SAVED = "this report was pickled by version 0.1.0, with no links and no shrinkage"


class Portmanteau(NamedTuple):
    """Tests of whether the correlations at lags 1 to max_lag are all 0, as [leader, follower]."""

    statistic: Floats
    degrees_of_freedom: NDArray[np.int64]
    p_value: Floats


class _Findings(TypedDict):
    """What the rows say, with each series by position."""

    links: list[Link]
    leads: list[LeadFields]
    drifts: list[tuple[int, bool]]  # With whether it only rises.
    rows: int
    fault: str | None  # Why there were no rows to test.


def _portmanteau(table: Floats) -> Portmanteau:
    return Portmanteau(table[..., 0], table[..., 1].astype(np.int64), table[..., 2])


class Report:
    """The statistics of one window, from report(), an Accumulator or a Snapshot.

    It never changes, and its arrays are read-only. Links, leads, partial lags and tests are
    computed when first used, or when the report is pickled.

    Attributes:
        names: The names of the series, or their positions if they have none.
        n: The rows in the window, with or without missing values.
        effective_n: The sample size for tests: n, or less in an exponential window.
        max_lag: The largest lag. Lags that the rows cannot reach hold 0.
        mean, stddev: By series. The divisor is n.
        covariance, correlation: [lag, leader, follower], from lag 0. The transpose of a lag's
            matrix is that of the negative lag. A correlation that is not `defined` is 0.
    """

    def __init__(
        self,
        native: _core.Report,
        names: Sequence[Hashable] | None,
        threads: int,
        evidence: Evidence,
        notes: Sequence[str] = (),
    ) -> None:
        self._native = native
        self._evidence = evidence
        self._threads = threads
        self._notes = notes
        self.n: int = native.n
        self.effective_n: float = native.effective_n
        self.mean: Floats = native.mean
        self.stddev: Floats = native.stddev
        self.covariance: Floats = native.covariance
        self.correlation: Floats = native.correlation
        self.max_lag: int = len(self.correlation) - 1
        self.names: Names = tuple(range(len(self.mean)) if names is None else names)

    @cached_property
    def defined(self) -> NDArray[np.bool_]:
        """[lag, leader, follower]: false where a series does not vary, or the pairs are too few."""
        return self._native.defined().view(np.bool_)

    @cached_property
    def beta(self) -> Floats:
        """[lag, leader, follower]: the follower's slope on the leader, or 0 if there is none."""
        return self._native.beta()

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
    def _partial_lags(self) -> tuple[Floats, Floats, Floats, str, Floats, Floats]:
        lags = self._native.partial_lags(self._threads)
        return (
            lags.correlation,
            lags.chi_square(),
            lags.p_value(),
            lags.stop_reason,
            lags.adjusted_p_value(),
            lags.standard_error(),
        )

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
        """[lag - 1]: NAG's upper tail of `chi_square`, which is too small with many series."""
        return self._partial_lags[2]

    @property
    def adjusted_p_value(self) -> Floats:
        """[lag - 1]: `p_value` allowing for the regressors and for the lags tried. Judge by this.

        It is NaN where the regressions leave too few rows, or over a tenth of the pairs have gaps.
        """
        return self._partial_lags[4]

    @property
    def partial_stop_reason(self) -> str | None:
        """Why `partial` ends before max_lag, if it does."""
        return self._partial_lags[3] or None

    @cached_property
    def _findings(self) -> _Findings:
        evidence, rows = self._evidence, self._evidence.rows()
        if rows is None:
            leads, drifts = self._native.leads(), self._native.drifts(np.empty(0))
            return _Findings(links=[], leads=leads, drifts=drifts, rows=0, fault=_CHANGED)
        links, leads, count = self._native.relations(rows, evidence.spearman, self._threads)
        by_position = named_links(links, range(len(self.names)), evidence.durations)
        drifts = self._native.drifts(rows)
        return _Findings(links=by_position, leads=leads, drifts=drifts, rows=count, fault=None)

    @property
    def links(self) -> list[Link]:
        """The pairs that really move together or one after another, strongest evidence first.

        A pair can have three: at lag 0, and at the best lag in each direction. Where nothing is
        related, at most 5% of reports have any.

        Raises:
            ValueError: If a large array was changed between report() and the first use of this.
        """
        if self._findings["fault"]:
            raise ValueError(self._findings["fault"])
        return [self._named(link) for link in self._findings["links"]]

    @property
    def link_rows(self) -> int:
        """How many of the newest rows the links and leads were tested on."""
        return self._findings["rows"]

    @cached_property
    def leads(self) -> list[Lead]:
        """Each pair's tallest peak, strongest first. It is significant if the rows bear it out."""
        if self._findings["fault"] == _CHANGED:
            warn(f"{_CHANGED}; these p-values assume steady series that are near to normal")
        return [named_lead(fields, self.names) for fields in self._findings["leads"]]

    @property
    def drifting(self) -> Names:
        """The series that wander, as prices do. Such levels look correlated even when unrelated."""
        return tuple(self.names[series] for series, _ in self._findings["drifts"])

    @property
    def notes(self) -> list[str]:
        """What a reader of these figures should be told."""
        notes = [*self._notes, *filter(None, [self._findings["fault"]])]
        for only_rises, text in [
            (False, "like a price; levels look correlated even when unrelated, so try "
                    'transform="log-return" or "diff"'),
            (True, 'upwards like a counter; try transform="rate"'),
        ]:  # fmt: skip
            names = [self.names[i] for i, kind in self._findings["drifts"] if kind == only_rises]
            if names:
                notes.append(
                    f"{_display.listed(names)} {'drift' if names[1:] else 'drifts'} {text}"
                )
        for found, text in [
            (~self._at_lag_0[0], "no correlation is defined for {}; it is given as 0, and "
                                      "`defined` is false there"),
            (self._at_lag_0[1], f"fewer than {_FEW_SHARED_ROWS} rows are shared by {{}}, and so "
                                 "few can give any correlation; min_periods leaves such pairs out"),
        ]:  # fmt: skip
            if count := int(np.count_nonzero(pairs := np.triu(found, 1))):
                first, second = (self.names[i] for i in np.argwhere(pairs)[0])
                some = f"{count:,} pairs, such as " if count > 1 else ""
                notes.append(text.format(f"{some}{first} and {second}"))
        if self._is_untested():
            notes.append("no rows were kept to test links on, so nothing is marked significant")
        if 0 < self.link_rows < self.n and len(self.names) > 1:
            notes.append(f"links were tested on the newest {self.link_rows:,} rows")
        return notes

    def _is_untested(self) -> bool:
        return self.link_rows == 0 and len(self.names) > 1 and not self._findings["fault"]

    @property
    def _at_lag_0(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """[leader, follower]: which are defined, and which rest on few of their series' rows."""
        defined, shared = self.defined[0], self.pair_count[0]
        own = np.maximum.outer(shared.diagonal(), shared.diagonal())
        return defined, defined & (shared < _FEW_SHARED_ROWS) & (2 * shared < own)

    def _named(self, pair: Any) -> Any:
        """A Link or a Lead, from one that has its series by position."""
        return pair._make((self.names[pair.leader], self.names[pair.follower], *pair[2:]))

    def _featured(self) -> list[Any]:
        """By position: the links with a lag, then those without, then the tallest other peaks."""
        links = sorted(self._findings["links"], key=lambda link: link.lag == 0)
        linked = {frozenset(link[:2]) for link in links}
        thin = self._at_lag_0[1]
        sound = (peak for peak in self._findings["leads"] if not thin[peak[:2]])
        peaks = islice(sound, len(linked) + _SHOWN_IN_HTML)
        return [*links, *(Lead(*peak) for peak in peaks if frozenset(peak[:2]) not in linked)]

    @cached_property
    def _shrunk(self) -> tuple[Floats, float]:
        if "_native" not in vars(self):
            raise ValueError(_NOT_SAVED)
        return self._native.shrunk_covariance()

    def shrunk_covariance(self, *, as_frame: bool = False) -> tuple[Any, float]:
        """The covariance at lag 0 after OAS shrinkage, and its intensity from 0 to 1.

        With nothing missing and equal weights this is scikit-learn's OAS. Pairwise figures that
        contradict each other are mended first. `as_frame` labels the matrix, in pandas.
        """
        matrix, intensity = self._shrunk
        return self._labelled(matrix) if as_frame else matrix.copy(), intensity

    def nearest_correlation(self, *, as_frame: bool = False) -> Any:
        """The valid correlation matrix that is nearest to the one at lag 0 (Higham's problem).

        Pairs that are judged on different rows can contradict each other, which this mends. A pair
        that is not defined counts as 0. `as_frame` labels the matrix, in pandas.
        """
        given = self.correlation[0].copy()
        np.fill_diagonal(given, 1)
        matrix = _core.nearest_correlation(len(given), given)
        return self._labelled(matrix) if as_frame else matrix

    def _labelled(self, matrix: Floats, rows: str | None = None, columns: str | None = None) -> Any:
        pandas = imported("pandas")
        names = pandas.Index(self.names, tupleize_cols=False)
        return pandas.DataFrame(matrix.copy(), names.rename(rows), names.rename(columns))

    def to_frame(
        self, lag: int | None = None, statistic: Statistic = "correlation"
    ) -> pandas.DataFrame:
        """The results as a pandas frame.

        By default it has a row for each entry, with the columns lag, leader, follower, covariance
        and correlation. Given a lag, which may be negative, it is that matrix of `statistic`, with
        a row for each leader and a column for each follower.
        """
        import pandas

        names = pandas.Index(self.names, tupleize_cols=False)
        figures = getattr(self, choice("statistic", statistic, _core.Statistic).name)
        if lag is None:
            lags, leaders, followers = np.indices(self.correlation.shape).reshape(3, -1)
            return pandas.DataFrame(
                {
                    "lag": lags,
                    "leader": names[leaders],
                    "follower": names[followers],
                    "covariance": self.covariance.ravel(),
                    "correlation": self.correlation.ravel(),
                    statistic: figures.ravel(),
                }
            )
        if abs(whole("lag", lag)) > self.max_lag:
            raise ValueError(f"lag is {lag}, but max_lag is {self.max_lag}")
        if lag < 0 and statistic == "beta":
            raise ValueError(f"lag is {lag}, but for beta must be at least 0")
        matrix = figures[lag] if lag >= 0 else figures[-lag].T
        frame: pandas.DataFrame = self._labelled(matrix, "leader", "follower")
        return frame

    def plot(self, pairs: int = 3) -> Figure:
        """Draws the matrix at lag 0 and the correlograms of the best links, with matplotlib.

        One series gets its autocorrelations and partial autocorrelations instead.
        """
        from lagcorr._plot import draw_pairs, draw_series

        pairs = whole("pairs", pairs)
        correlation = np.where(self.defined, self.correlation, np.nan)
        if len(self.names) == 1:
            errors = self.standard_error[1:, 0, 0]
            return draw_series(
                correlation[1:, 0, 0], errors, self.partial[:, 0, 0], self._partial_lags[5]
            )
        chosen: dict[frozenset[int], tuple[int, int, str]] = {}
        for each in self._featured():
            if len(chosen) < pairs:
                chosen.setdefault(
                    frozenset(each[:2]), (each.leader, each.follower, str(self._named(each)))
                )
        links: Any = {link[:3] for link in self._findings["links"]}
        return draw_pairs(self.names, correlation, self.standard_error, [*chosen.values()], links)

    def _title(self) -> str:
        return f"Report of {len(self.names)} series over {self.n} rows, lags 0 to {self.max_lag}"

    def __repr__(self) -> str:
        shown = [str(name) for name in self.names[:_SHOWN]]
        width = max(map(len, shown))
        lines = [self._title(), f"  {'':{width}}  {'mean':>12}  {'stddev':>12}"]
        for i, name in enumerate(shown):
            note = "  zero variance" if self.zero_variance[i] else ""
            lines.append(f"  {name:{width}}  {self.mean[i]:12.6g}  {self.stddev[i]:12.6g}{note}")
        if len(self.names) > _SHOWN:
            lines.append(f"  and {len(self.names) - _SHOWN} more")
        if len(self.names) > 1:
            lines.append("Strongest pairs:")
            lines += [f"  {self._named(each)}" for each in self._featured()[:_SHOWN]]
        elif self.max_lag > 0:
            first = self.correlation[1 : _SHOWN + 1, 0, 0]
            lines.append("Autocorrelation from lag 1: " + " ".join(f"{r:.3f}" for r in first))
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        parts = [_display.paragraph(self._title())]
        parts += [_display.paragraph(f"Note: {note}") for note in self.notes]
        most = _SHOWN_IN_HTML
        corner = np.s_[: most + 1, :most, :most]
        correlation = np.where(self.defined[corner], self.correlation[corner], np.nan)
        if len(self.names) == 1:
            parts.append(_display.lags_table("Autocorrelation", correlation[1:, 0, 0]))
            return _display.whole_display(parts)
        for caption, lagged in [("Leads", True), ("Together at lag 0", False)]:
            links = [link for link in self._findings["links"] if (link.lag > 0) == lagged]
            if links:
                caption += f", the strongest {most} of {len(links)}" if links[most:] else ""
                parts.append(_display.links_table(caption, list(map(self._named, links[:most]))))
            elif self.link_rows > 0 and (self.max_lag or not lagged):
                parts.append(_display.paragraph(f"{caption}: none beyond chance"))
        caption = "Correlation at lag 0" + (
            f", the first {most} series" if self.names[most:] else ""
        )
        parts.append(_display.matrix_table(caption, self.names[:most], correlation[0]))
        return _display.whole_display(parts)

    def __getstate__(self) -> dict[str, Any]:
        lazy = [name for name, kind in vars(Report).items() if isinstance(kind, cached_property)]
        names = {*vars(self), *(lazy if "_native" in vars(self) else ())} - {
            "_native",
            "_evidence",
            "leads",
        }
        return {name: getattr(self, name) for name in sorted(names)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_findings" in state:
            return
        # Version 0.1.0 had none of these. Each series then had one variance for all its pairs.
        leads = vars(self).pop("_leads_by_position")
        self._findings = _Findings(links=[], leads=leads, drifts=[], rows=0, fault=_NOT_SAVED)
        self._notes = ()
        reached = len(self.partial)
        tests = np.full(reached, np.nan), np.full(reached, self.effective_n**-0.5)
        vars(self)["_partial_lags"] += tests
        varies = ~self.zero_variance
        self.defined = np.outer(varies, varies) & (self.pair_count > 0)
        self.beta = self.covariance / np.where(varies, self.stddev**2, np.inf)[:, np.newaxis]
