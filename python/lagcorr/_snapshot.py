"""What a Service gives out."""

from typing import NamedTuple

import numpy as np

from lagcorr import _core
from lagcorr._arguments import series_name, whole
from lagcorr._report import Lead, Report, named_lead


class TickCounts(NamedTuple):
    """Each tick is in exactly one of these."""

    applied: int
    late: int  # Its step had closed.
    unusable: int  # An unusable value or a wild time.
    refused: int  # The queue was full.
    waiting: int  # Its time is still in doubt. Always 0 after finish().


class ThresholdAlert(NamedTuple):
    """A correlation has crossed its threshold, to the side that `above` says."""

    time: np.datetime64
    correlation: float
    above: bool


class LeadAlert(NamedTuple):
    """A lead has been found or has changed, or if `leads` is false, has been lost."""

    time: np.datetime64
    leads: bool
    leader: str
    follower: str
    lag: int
    correlation: float
    adjusted_p_value: float


class Snapshot:
    """Every window of a Service as of one row. It never changes, and may outlive its Service.

    Attributes:
        time: That of the newest row, in UTC, or None if there is none.
        rows: The number of rows so far.
        names: The series, in the order in which they were added.
        counts: What became of the ticks, other than those still in the queue.
    """

    def __init__(self, native: _core.Snapshot, threads: int) -> None:
        self._native = native
        self._threads = threads
        self.time = None if native.time is None else np.datetime64(native.time, "ns")
        self.rows: int = native.rows
        self.names: tuple[str, ...] = tuple(native.names)
        self.counts = TickCounts(*native.counts)

    def report(self, window: int = 0) -> Report:
        """The statistics of the window with this number. Needs two rows."""
        native = self._native.report(whole("window", window))
        if native is None:
            if self.rows < 2 or not self.names:
                raise ValueError(f"a report needs 2 rows and a series, but this is {self!r}")
            raise ValueError(f"there is no window {window}; they are numbered from 0")
        return Report(native, self.names, self._threads)

    def correlation(self, lag: int, leader: str, follower: str, window: int = 0) -> float:
        """One correlation. Raises ValueError before the second row, and on zero variance."""
        return self._native.correlation(
            whole("lag", lag), series_name(leader), series_name(follower), whole("window", window)
        )

    def lead(self, first: str, second: str, window: int = 0) -> Lead:
        """The entry of Report.leads for two series, named in either order."""
        fields = self._native.lead(series_name(first), series_name(second), whole("window", window))
        return named_lead(fields, self.names)

    def __repr__(self) -> str:
        when = "" if self.time is None else f" at {self.time}"
        return f"<Snapshot of {len(self.names)} series after {self.rows} rows{when}>"
