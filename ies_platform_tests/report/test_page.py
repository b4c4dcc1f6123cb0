"""`ies report`, as a site's results come in."""

import re
import tarfile
from datetime import timedelta
from html.parser import HTMLParser

import numpy as np
import pytest

from ies_platform_tests.helpers import DAY, ROOT, at_hours, invest, load, market, plan_keys, renewable, site_file, store

MARKUP = "<script>alert(1)</script>&amp;\"'{{ 7*7 }}"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.source, self.tags, self.texts = path.read_text("utf-8"), set(), []
        self.feed(self.source)
        self.sections = re.findall(r"<h2>(.*)</h2>", self.source)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts += [data.strip()] * bool(data.strip())

    def after(self, label, count=1):
        return self.texts[self.texts.index(label) + 1 :][:count]


@pytest.mark.slow
def test_it_shows_what_there_is_and_its_answers_are_right(tmp_path, ies, monkeypatch):
    """10 kW all day at 0.2 EUR and 0.5 kg. At noon the sun gives 30 kW, and a battery can keep 5 kWh of it.

    perfect buys 225 kWh. rules see the sun an hour late, charge from the grid instead, and buy 230.
    The plan adds 15 kWh for 1,500 EUR, which save 15 * 0.2 * 365 = 1,095 EUR a year, or 945 after their annuity.
    """
    monkeypatch.chdir(tmp_path)
    battery = store(5, invest=invest(100, 50, "kWh", years=10))
    components = {MARKUP: load("10 kW"), "grid": market(0.2, carbon="0.5 kg/kWh"), "pv": renewable("sun"), "b": battery}
    series = {"sun": ("kW", np.tile(at_hours(0, {12: 30}), 3))}
    path = site_file(tmp_path, components, series, plans=plan_keys())

    def report():
        assert ies("report", path).out == "site-report.html\n"
        return Page(tmp_path / "site-report.html")

    assert "no warehouse yet" in ies("report", path, status=2).err
    ies("plan", path, "p")
    page = report()
    assert page.sections == ["Answers", "Plans", "Data quality", "Components"]
    assert "Add 15.0 kWh of b." in page.texts
    labels = ("Investment", "Saved a year", "Payback")
    assert [page.after(label)[0] for label in labels] == ["1,500 EUR", "945 EUR", "1.4 years"]
    assert "no dispatch results" in ies("statement", path, status=2).err

    days = ("--from", DAY + timedelta(1), "--to", DAY + timedelta(1))
    ies("run", path, *days, "--strategy", "perfect")
    assert report().after("Saved against the rules") == ["not known"]
    ies("run", path, *days, "--strategy", "rules")
    page = report()
    assert (page.after("Cost"), page.after("Emissions")) == (["46 EUR"], ["115 kg"])
    assert page.after("Gap to hindsight", 2) == ["1.00 EUR", "2.2%, with 2.50 kg more CO2"]
    assert {"Dispatch", "Energy and carbon flows", "Network", "Carbon statement"} < set(page.sections)
    assert set(components) <= set(page.texts)
    assert not page.tags & {"script", "img", "link", "iframe"}
    assert not re.search(r"https?:|\bnan\b|\bNone\b", page.source)
    colours = re.findall(r'--colour:(#\w+)"></i><span>grid\b', page.source)
    assert len(colours) > 3
    assert len(set(colours)) == 1

    # The file moves on, and the results stay as they were.
    path = site_file(tmp_path, {"other": load("1 kW"), "mains": market(0.3)}, series, step="15 min")
    page = report()
    assert "The site file has changed" in page.source
    assert {"other", "grid"} <= set(page.texts)
    assert "stored results are in EUR" in ies("report", site_file(tmp_path, currency="USD"), status=2).err


def test_observations_alone_and_bad_requests(tmp_path, ies):
    path, out = site_file(tmp_path, series={"meter": ("kW", at_hours(5, {7: np.nan}))}), tmp_path / "new" / "r.html"
    ies("ingest", path)
    ies("report", path, "--out", out)
    page = Page(out)
    assert page.sections == ["Answers", "Data quality"]
    assert page.after("meter", 2) == ["24", "1"]
    assert "meter (kW)" in page.texts

    before = path.read_bytes()
    for own_file in (path, tmp_path / "feed.csv"):
        assert "site's own files" in ies("report", path, "--out", own_file, status=2).err
    assert path.read_bytes() == before
    assert "is a folder" in ies("report", path, "--out", tmp_path, status=2).err
    assert "2024" in ies("report", path, "--period", "2024", "--out", out, status=2).err
    assert "nothing on site 'other'" in ies("report", site_file(tmp_path, name="other"), "--out", out, status=2).err
    both = ies("statement", tmp_path / "absent.yaml", "--period", "2025-13", status=2).err
    assert "no month or year" in both
    assert "absent.yaml" in both


def test_a_home_of_the_first_release_is_told_to_migrate(tmp_path, ies, home):
    with tarfile.open(ROOT / "ies_platform_tests" / "cli" / "version_1_home.tar.xz") as packed:
        packed.extractall(home.parent, filter="data")
    assert "Run `ies ingest`" in ies("report", site_file(tmp_path), "--out", tmp_path / "r.html", status=2).err


@pytest.mark.slow
def test_a_plant_that_must_be_built_has_no_payback(tmp_path, ies):
    components = {"l": load("10 kW"), "pv": renewable("1 kW", 1, invest=invest(100, 50))}
    ies("plan", path := site_file(tmp_path, components, plans=plan_keys()), "p")
    ies("report", path, "--out", tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert (page.after("Investment"), page.after("Payback")) == (["900 EUR"], ["not known"])
