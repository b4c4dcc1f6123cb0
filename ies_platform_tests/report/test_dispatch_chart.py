from xml.etree.ElementTree import fromstring

from ies_platform.report.dispatch_chart import dispatch_chart
from ies_platform_tests.helpers import load, market, replay, sound_history


def test_names_stay_text_and_the_axis_spans_the_flows(tmp_path):
    history = sound_history(tmp_path, {"<script>&\x01": load("10 kW", "a<b"), "grid": market(1, node="a<b")})
    result = replay(history)
    svg = fromstring(dispatch_chart(history.site, result.table("flows"), result.table("levels")))
    texts = {element.text for element in svg.iter()}
    assert {"<script>&\\x01", "grid", "10", "-10", "12:00"} <= texts
    assert not any(element.tag.endswith("script") for element in svg.iter())
