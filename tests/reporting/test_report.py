import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import pybid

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
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "script" not in page.tags
    assert {MARKUP, "風", "3,646.00", "30.00%"} <= set(page.text)
    assert all(link.startswith("data:") for link in page.links)
    pictures = [ElementTree.fromstring(base64.b64decode(link.split(",")[1])) for link in page.links[1:]]
    assert len(pictures) == 4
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


def test_a_notebook_shows_labels_as_text():
    case = marked_up()
    page = Page(case._repr_html_())
    assert "script" not in page.tags
    assert f"1 of 1 h: {MARKUP}" in page.text
    assert "3,720.00" in Page(pybid.myopic_dispatch(case)._repr_html_()).text


def test_a_report_replaces_nothing_unasked(tmp_path):
    outcome = pybid.myopic_dispatch(TWO_BUS)
    (tmp_path / "mine.html").write_text("mine")
    with pytest.raises(pybid.InputError, match="overwrite"):
        pybid.write_report(outcome, tmp_path / "mine.html")
    with pytest.raises(pybid.InputError, match=r"must end in \.html"):
        pybid.write_report(outcome, tmp_path / "bids.csv", overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
