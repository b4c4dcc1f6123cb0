"""A chart, drawn into a page or into a picture of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, SubElement, tostring

from ies_platform.progress import printable

INK, FAINT, RULE = "#1d2329", "#59636e", "#e1e5e9"
LETTER_PX = 6.8  # a generous mean width, at the charts' 12 px
HALO = {"stroke": "white", "stroke_width": 3, "stroke_linejoin": "round", "paint_order": "stroke"}
_PICTURE_PX, _LINE_PX = 780, 18


@dataclass(frozen=True)
class Key:
    """An entry in a legend."""

    name: str
    colour: str
    dashed: bool = False


@dataclass
class Chart:
    title: str
    height: int
    left: int = 0  # margins in px, into which labels reach
    right: int = 0
    width: int | None = None  # only for drawings that cannot be stretched
    small: bool = False  # such a drawing stands in for a large one on a phone
    legend: list[Key] = field(default_factory=list)
    body: Element = field(default_factory=lambda: Element("g"))

    def markup(self, **attributes: object) -> str:
        """Safe in HTML and in XML, whatever the names."""
        size = {"viewBox": f"0 0 {self.width} {self.height}"} if self.width else {"height": self.height}
        svg = add(Element("g"), "svg", overflow="visible", role="img", aria_label=self.title, **size | attributes)
        svg.append(self.body)
        return tostring(svg, encoding="unicode")


def add(parent: Element, tag: str, text: str = "", /, tip: object = "", **attributes: object) -> Element:
    spelt = {
        name.strip("_").replace("_", "-"): f"{round(value, 1):g}" if isinstance(value, float) else str(value)
        for name, value in attributes.items()
    }
    element = SubElement(parent, tag, {name: _legal(value) for name, value in spelt.items()})
    element.text = _legal(text) or None
    if tip:
        add(element, "title", str(tip))
    return element


def _legal(text: str) -> str:
    return text if text.isprintable() else printable(text).replace("\ufffe", "").replace("\uffff", "")


def across(fraction: float) -> str:
    return f"{round(100 * fraction, 2):g}%"


def shortened(name: str, letters: int) -> str:
    """Names that are numbered differ at their ends, so the middle goes."""
    return name if len(name) <= letters else f"{name[: letters - 1 - letters // 3]}…{name[-(letters // 3) :]}"


def svg_of(charts: Sequence[Chart]) -> str:
    """One SVG file with the charts below each other, each with its title and legend."""
    width = max([_PICTURE_PX, *((chart.width or 0) + 16 for chart in charts)])
    texts, bodies, y = Element("g"), [], 0
    for chart in charts:
        add(texts, "text", chart.title, x=8, y=y + 20, font_weight="bold", font_size=13)
        own_width = chart.width or width - chart.left - chart.right - 16
        bodies.append(chart.markup(x=chart.left + 8, y=y + 32, width=own_width, height=chart.height))
        x, y = 8.0, y + 32 + chart.height
        for key in chart.legend:
            name = shortened(key.name, 60)
            if x + 16 + LETTER_PX * len(name) > width:
                x, y = 8.0, y + _LINE_PX
            dashes = {"stroke_dasharray": "4 2", "stroke_width": 2} if key.dashed else {"stroke_width": 10}
            add(texts, "path", d=f"M{x:.0f} {y + 9}h10", stroke=key.colour, **dashes)
            add(texts, "text", name, x=x + 15, y=y + 13)
            x += 28 + LETTER_PX * len(name)
        y += _LINE_PX * bool(chart.legend) + 8
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {y}" width="{width}" font-family="sans-serif" '
        f'font-size="12" fill="{INK}"><rect width="100%" height="100%" fill="white"/>'
        f"{tostring(texts, encoding='unicode')}{''.join(bodies)}</svg>"
    )
