"""Links, the rows that they are tested on, and how results are shown."""

import gc
import pickle
from html.parser import HTMLParser

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import lagcorr
import lagcorr.dask
from checks import assert_close


def led_behind_a_factor(count, series=3, seed=1):
    """All move together at lag 0, and series 0 leads series 1 by 3 rows, less strongly."""
    random = np.random.default_rng(seed)
    rows = random.normal(size=(count, series))
    rows[3:, 1] += 0.5 * rows[:-3, 0]
    return rows + 2 * random.normal(size=(count, 1))


def test_a_lead_behind_lag_0_is_a_link_though_not_the_peak():
    frame = pd.DataFrame(
        led_behind_a_factor(5000), pd.date_range("2024", periods=5000, freq="5s"), list("abc")
    )
    result = lagcorr.report(frame)
    assert {lead.lag for lead in result.leads} == {0}
    (link,) = [link for link in result.links if link.lag and "c" not in link]
    assert (*link[:3], link.lag_seconds, link.significant()) == ("a", "b", 3, 15, True)
    assert link.correlation == result.correlation[3, 0, 1]
    assert "a leads b by 3 rows (15s)" in repr(result)
    assert pickle.loads(pickle.dumps(result)).links == result.links
    uneven = frame.set_axis(pd.bdate_range("2000", periods=5000))
    assert {link.lag_seconds for link in lagcorr.report(uneven).links if link.lag} == {None}


@pytest.mark.parametrize(
    ("make", "max_lag"),
    [
        (lambda random: random.standard_t(3, (1000, 6)), 5),
        (lambda random: random.poisson(0.01, (1000, 6)), 5),
        (lambda random: random.normal(size=(1000, 2)).cumsum(0), 0),
    ],
)
def test_unrelated_series_are_seldom_linked_or_led(make, max_lag):
    random = np.random.default_rng(2)
    reports = [lagcorr.report(make(random), max_lag) for _ in range(100)]
    assert sum(bool(r.links) or any(lead.significant() for lead in r.leads) for r in reports) <= 10


def test_a_small_array_may_be_changed_freely():
    rows = led_behind_a_factor(2000)
    result, expected = lagcorr.report(rows), lagcorr.report(rows).links
    rows[:] = 0
    assert result.links == expected != []


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("options", [{}, {"window": 5000}, {"half_life": 500}, {"missing": "hold"}])
def test_a_change_to_a_large_array_is_noticed(options, order):
    rows = np.asarray(led_behind_a_factor(20_000), order=order)
    read, unread = lagcorr.report(rows, **options), lagcorr.report(rows, **options)
    links = read.links
    rows[[-2000, -1999]] = rows[[-1999, -2000]]
    assert read.links == links != []
    with pytest.raises(ValueError, match="data was changed"):
        _ = unread.links
    with pytest.warns(UserWarning, match="data was changed"):
        assert len(unread.leads) == 3
    assert "data was changed" in repr(pickle.loads(pickle.dumps(unread)))


def test_a_large_frame_may_be_changed_freely():
    frame = pd.DataFrame(led_behind_a_factor(20_000))
    result, expected = lagcorr.report(frame), lagcorr.report(frame).links
    frame.iloc[:] = 0
    assert result.links == expected


@pytest.mark.parametrize(
    "options", [{"window": 120}, {"link_rows": 120}, {"window": 120, "missing": "hold"}]
)
def test_each_report_of_an_accumulator_keeps_the_rows_of_its_moment(options):
    random = np.random.default_rng(3)
    rows = led_behind_a_factor(6000, 2)
    rows[random.random(rows.shape) < 0.02] = np.nan
    accumulator, waiting = lagcorr.Accumulator(2, 3, **options), []
    accumulator.push(rows[:30])

    def check(done, result):
        expected = lagcorr.report(rows[:done], 3, 120, missing=options.get("missing", "pairwise"))
        assert result.link_rows == min(done, 120)
        assert_close(
            [link.strength for link in result.links], [link.strength for link in expected.links]
        )

    while (done := accumulator.rows_pushed) < 5000:
        piece = rows[done : done + random.choice([0, 1, 7, 60, 130])]
        match random.integers(7):
            case 0:
                accumulator.push(tuple(rows[done]))
            case 1:
                later = lagcorr.Accumulator(2, 3, **options)
                later.push(piece)
                accumulator.append(later)
            case 2 if waiting:
                check(*waiting.pop(random.integers(len(waiting))))
            case 3 | 4:
                waiting.append((done, accumulator.finalize()))
            case _:
                accumulator.push(piece)
    waiting.append((done, accumulator.finalize()))
    del accumulator
    gc.collect()
    for each in waiting:
        check(*each)


def test_dask_tests_the_newest_rows():
    rows = led_behind_a_factor(60_010)
    result = lagcorr.dask.report(da.from_array(rows, chunks=(15_000, 3)), scheduler="sync")
    expected = lagcorr.report(rows[-10_000:])
    assert_close(
        [link.strength for link in result.links], [link.strength for link in expected.links]
    )
    assert result.notes == ["links were tested on the newest 10,000 rows"]


def test_prices_and_counters_get_a_note():
    noise = np.random.default_rng(4).normal(size=(2000, 3))
    frame = pd.DataFrame(
        {"price": noise[:, 0].cumsum(), "hits": np.abs(noise[:, 1]).cumsum(), "x": noise[:, 2]}
    )
    result = lagcorr.report(frame)
    assert result.drifting == ("price", "hits")
    assert [(note.split()[0], '"rate"' in note) for note in result.notes] == [
        ("price", False),
        ("hits", True),
    ]
    assert result.notes[0] in repr(result)
    assert lagcorr.report(frame, transform="diff").notes == []


class Html(HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(result._repr_html_())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_a_notebook_shows_tables_in_which_names_stay_text():
    names = ["<img src=x>", "</table><script>", "a&amp;"]
    frame = pd.DataFrame(led_behind_a_factor(5000), columns=names)
    report = lagcorr.report(frame)
    assert "3 rows" in Html(report).texts
    for page in (Html(report), Html(lagcorr.search(frame))):
        assert "table" in page.tags
        assert not page.tags & {"img", "script"}
        assert {*names, f"{report.correlation[0, 0, 1]:.2f}"} <= set(page.texts)
    assert "Autocorrelation" in Html(lagcorr.report(frame[names[0]])).texts


def test_a_plot_has_the_pages_colours_and_shows_the_lead_beside_lag_0():
    result = lagcorr.report(led_behind_a_factor(5000))
    figure = result.plot(pairs=1)
    red, _, blue, _ = np.transpose(figure.axes[0].images[0].cmap([0.0, 1.0], bytes=True))
    assert (red.tolist(), blue.tolist()) == ([8, 166], [148, 3])
    axes = figure.axes[-1]
    assert axes.get_title().startswith("0 leads 1 by 3 rows")
    assert result.correlation[3, 0, 1] < axes.get_ylim()[1] < result.correlation[0, 0, 1] / 2
    assert f"{result.correlation[0, 0, 1]:.2f}" in axes.texts[0].get_text()
    pyplot.close(figure)


def test_a_pair_that_hardly_overlaps_gets_a_note_and_no_headline():
    data = np.random.default_rng(0).normal(size=(1000, 4))
    data[:498, 0] = data[500:, 1] = np.nan
    data[:, 3] = 1
    result = lagcorr.report(pd.DataFrame(data, columns=list("abcd")))
    assert abs(result.correlation[0, 0, 1]) == 1
    undefined, thin = result.notes
    assert undefined.startswith("no correlation is defined for 3 pairs, such as a and d")
    assert thin.startswith("fewer than 20 rows are shared by a and b")
    assert "r = 1.000" not in repr(result).replace("-", "")


def test_with_no_rows_kept_a_report_says_that_nothing_was_tested(rows):
    accumulator = lagcorr.Accumulator(3, link_rows=0)
    accumulator.push(rows)
    result = accumulator.finalize()
    assert "no rows were kept" in result.notes[0]
    assert "none beyond chance" not in result._repr_html_()


@pytest.mark.parametrize("change", [np.flipud, lambda x: x + 1e-6 * (x == x[777, 3])])
def test_a_reversal_or_a_slight_change_of_a_large_array_is_noticed(change):
    data = np.random.default_rng(0).normal(size=(5000, 10))
    result = lagcorr.report(data)
    data[:] = change(data).copy()
    with pytest.raises(ValueError, match="changed"):
        _ = result.links
