import base64
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import pybid
from pybid.reporting import contents, page, plants

TWO_BUS = pybid.example("two-bus")
MARKUP = "<script>x()</script>&amp;"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text.append(data)


@pytest.fixture
def _no_pictures(monkeypatch):
    """They take most of a report's time."""
    monkeypatch.setattr(contents, "picture", lambda *arguments, **options: "")


def marked_up():
    return TWO_BUS.replace(
        generators=TWO_BUS.generators.rename({"g1": MARKUP}).assign(cost=[35, 30, 10]),
        renewables=TWO_BUS.renewables.rename({"wind": MARKUP}),
        renewable_scenarios=TWO_BUS.renewable_scenarios.rename({"1": MARKUP, "low": "風"}).rename(
            columns={"wind": MARKUP}
        ),
        demand=TWO_BUS.demand.rename({"1": MARKUP}),
        scenarios=TWO_BUS.scenarios.rename({"low": "風"}),
    )


def test_a_report_stands_alone_and_labels_stay_text(tmp_path):
    pybid.write_report(pybid.optimize_bids(marked_up(), validate=True), tmp_path / "report.html")
    shown = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "script" not in shown.tags
    assert {MARKUP, "風", "3,660.00", "30.00%"} <= set(shown.text)
    assert all(link.startswith("data:") for link in shown.links)
    pictures = [ElementTree.fromstring(base64.b64decode(link.split(",")[1])) for link in shown.links[1:]]
    assert len(pictures) == 6
    assert not any(element.tag.endswith("script") for picture in pictures for element in picture.iter())
    assert MARKUP in "".join(pictures[2].itertext())


@pytest.mark.parametrize(
    ("result", "cost"),
    [
        (lambda: pybid.stochastic_dispatch(TWO_BUS), "3,184.00"),
        (
            lambda: pybid.clear_markets(
                TWO_BUS.replace(renewables=None, renewable_scenarios=None, scenarios=None)
            ),
            "4,150.00",
        ),
    ],
)
def test_results_without_bids_have_reports_too(result, cost, tmp_path):
    pybid.write_report(result(), tmp_path / "report.html")
    assert cost in Page((tmp_path / "report.html").read_text(encoding="utf-8")).text


def test_a_result_of_format_1_is_set_against_myopic_bids(tmp_path):
    result = pybid.read_result(Path(__file__).parents[1] / "results" / "format_1")
    pybid.write_report(result, tmp_path / "report.html")
    text = "|".join(Page((tmp_path / "report.html").read_text(encoding="utf-8")).text)
    assert "|wind|-700.00|-900.00|200.00|" in text  # 30 x 30 - 0.4 x 20 x 200, and 34 x 30 - 0.4 x 24 x 200
    assert "|Source of this data|" in text


def test_myopic_bids_get_the_results_own_foresight_and_scores_refuse_it():
    outcome = pybid.myopic_dispatch(TWO_BUS, real_time_lookahead=0)
    assert contents._myopic(outcome).real_time_lookahead == 0
    with pytest.raises(pybid.InputError, match="full foresight"):
        pybid.score_bids(outcome, outcome.bids)


@pytest.mark.usefixtures("_no_pictures")
def test_a_report_outlasts_myopic_bids_that_do_not_clear(monkeypatch):
    def fail(*arguments, **options):
        raise pybid.InfeasibleError("No dispatch.")

    outcome = pybid.myopic_dispatch(TWO_BUS)
    outcome = pybid.clear_markets(TWO_BUS, outcome.bids.assign(quantity=30))
    monkeypatch.setattr(contents, "clear_markets", fail)
    assert "The myopic bids could not be cleared. No dispatch." in contents.report_page(outcome)


@pytest.mark.usefixtures("_no_pictures")
def test_congested_lines_are_listed():
    outcome = pybid.myopic_dispatch(TWO_BUS.replace(lines=TWO_BUS.lines.assign(capacity=30)))
    text = "|".join(Page(contents.report_page(outcome)).text)
    # The rent is on 30 MW, from a price of 30 to lost load's 200. In real time the flow is a tie.
    assert re.search(r"\|l1\|1\|2\|30.00\|1.00\|[\d.]+\|5,100.00\|", text)


def test_each_of_many_plants_has_a_small_chart(monkeypatch):
    names = [f"{MARKUP}{number}" for number in range(243)]
    case = TWO_BUS.replace(
        renewables=pd.DataFrame({"renewable": names, "bus": "1", "capacity": 0.5}),
        renewable_scenarios=pd.concat(
            dict.fromkeys(names, TWO_BUS.renewable_scenarios["wind"] / 200), axis=1
        ),
    )
    outcome = pybid.clear_markets(case, pybid.myopic_dispatch(case).bids.assign(quantity=0.085))
    html = "".join(plants.plant_charts(outcome))
    shown = Page(html)
    assert "script" not in shown.tags
    assert {*names, "211 smaller plants", "clears 50% of forecast"} <= set(shown.text)
    # Down from the cap of 0.5 MW in 200 steps: output of 0.25 and 0.05, a mean of 0.17, and the offer.
    for path in ("M0 100h1V180h-1z", "M0 132h1", "M0 166h1", "M0.5 166h0"):
        assert html.count(f'd="{path}"') == 243
    monkeypatch.setattr(plants, "MOST_POINTS", 40)
    assert "Not drawn: 203 plants." in "".join(plants.plant_charts(outcome))


def test_credits_are_set_as_text_and_load_nothing():
    html = page.markdown(
        f"# Source\n\n**Terms**\napply. {MARKUP} ![](logo.png) [x](javascript:x())\n\n    # kept"
    )
    assert "<h3>Source</h3>" in html
    assert "<strong>Terms</strong>" in html
    assert "<code># kept" in html
    assert Page(html).tags.isdisjoint({"script", "img"})
    assert Page(html).links == ["logo.png"]


def test_a_notebook_shows_labels_as_text():
    case = marked_up()
    shown = Page(case._repr_html_())
    assert "script" not in shown.tags
    assert f"1 of 1 h: {MARKUP}" in shown.text
    assert "3,720.00" in Page(pybid.myopic_dispatch(case)._repr_html_()).text


def test_a_report_replaces_nothing_unasked(tmp_path):
    outcome = pybid.myopic_dispatch(TWO_BUS)
    (tmp_path / "mine.html").write_text("mine")
    with pytest.raises(pybid.InputError, match="overwrite"):
        pybid.write_report(outcome, tmp_path / "mine.html")
    with pytest.raises(pybid.InputError, match=r"must end in \.html"):
        pybid.write_report(outcome, tmp_path / "bids.csv", overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
