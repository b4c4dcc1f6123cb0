"""The report and the assets' pictures in headless Chromium."""

import re
import shutil

import dagster as dg
import numpy as np
import pytest

from ies_platform.defs.instance import open_instance
from ies_platform.home import Home
from ies_platform_tests.helpers import DAY, branch, invest, plan_keys, random_site, site_file

CHROMIUM = shutil.which("chromium")
LONG_NAME = "<img src=x onerror=alert(1)>" + "Rückkühlwerk_" * 6
# For each chart: its size, its marks, and the labels that are too small, cut off or lying on each other.
MEASURE = """() => [...document.querySelectorAll("figure")].filter(each => each.checkVisibility()).map(figure => {
    const svg = figure.querySelector("svg"), frame = figure.getBoundingClientRect();
    const labels = [...svg.querySelectorAll("text")].map(text => [text.firstChild.data, text.getBoundingClientRect()])
        .filter(([, box]) => box.width);
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 5;
    return {
        title: figure.querySelector("figcaption").textContent,
        marks: [...svg.querySelectorAll("path, rect, circle")].filter(mark => mark.getBBox().width > 0).length,
        faults: labels.filter(([, box], n) => box.height < 9 || box.left < frame.left - 8 || box.right > frame.right + 8
            || labels.slice(n + 1).some(([, other]) => overlap(box, other))).map(([text]) => text),
    };
})"""


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="there is no `chromium` on the PATH")
def test_every_section_is_readable_on_a_desk_on_a_phone_and_in_print(tmp_path, ies, home):
    from playwright.sync_api import sync_playwright

    components, series = random_site(np.random.default_rng(0), 24 * 5)
    components["pv"] |= {"node": "roof", "invest": invest(600, 400, years=20)}
    components[LONG_NAME] = components.pop("radiators")
    components["cable"] = branch("line", "roof", "power", reactance=0.1, limit="500 kW")
    components["pump"]["invest"] = invest(2000, 200, years=20)
    plans = plan_keys(4, 2, discount_rate=0.05, pareto={"points": 3})
    plans["staged"] = plan_keys(4, 2, stages=[{"years": 5}, {"years": 5, "scale": {"power_kw": 2}}])["p"]
    sweeps = {
        "s": {
            "dispatch": {"from": str(DAY), "to": str(DAY), "strategy": "rules"},
            "cases": {"as it is": {}, LONG_NAME: {"without": ["battery"]}},
        }
    }
    path, out = site_file(tmp_path, components, series, plans=plans, sweeps=sweeps), tmp_path / "report.html"
    for strategy in ("mpc", "rules"):
        ies("run", path, "--from", "2025-01-08", "--to", "2025-01-09", "--strategy", strategy)
    for name in plans:
        ies("plan", path, name)
    ies("sweep", path, "s", "--workers", 1)
    ies("report", path, "--out", out)
    assert out.stat().st_size < 500_000

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:
        page, events = browser.new_page(offline=True), []
        for event in ("request", "console", "pageerror", "dialog"):
            page.on(event, lambda happening: events.append(getattr(happening, "url", happening)))
        page.goto(out.as_uri())
        assert events == [out.as_uri()]
        assert page.locator("h2").count() == 12
        assert all(name in page.locator("#components").inner_text() for name in components)
        for media, width in (("print", 703), ("screen", 1280), ("screen", 360)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 800})
            if media == "print":
                assert page.locator("details table").first.evaluate("table => table.checkVisibility()")
            page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            charts = page.evaluate(MEASURE)
            assert [chart for chart in charts if chart["faults"] or not chart["marks"]] == [], (media, width)
        titles = [chart["title"] for chart in charts]
        for wanted in (
            "Prices",
            "Stored",
            "Energy through",
            "Carbon through",
            "(network): carbon",
            "Pareto",
            "each stage",
        ):
            assert any(wanted in title for title in titles), wanted
        assert all(title.endswith(")") for title in titles)  # its unit
        assert page.pdf().startswith(b"%PDF")

        with open_instance(Home(home)) as instance:
            for asset in ("dispatch_mpc", "carbon_mpc", "typical_days", "plan", "sweep"):
                event = instance.get_latest_materialization_event(dg.AssetKey(["site", asset]))
                (address,) = re.findall(r"\((data:.*)\)", event.asset_materialization.metadata["chart"].value)
                blank = browser.new_page()
                blank.set_content(f'<img src="{address}">')
                assert blank.evaluate("document.images[0].naturalHeight") > 100, asset
