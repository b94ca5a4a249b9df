"""A figure as SVG that can stand in the page beside others."""

import io
import re
from collections.abc import Sequence
from xml.etree import ElementTree

import matplotlib
from matplotlib.figure import Figure

from analysis._report.render.figures.convergence import CURVE
from analysis._report.render.figures.fonts import USUAL
from analysis._report.render.figures.short_font import SHORT


def inline_svg(figure: Figure, name: str, algorithms: Sequence[str]) -> str:
    """Its ids start with `name`, and each curve and its entry in the legend say whose they are."""
    text = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    root = ElementTree.fromstring(text.getvalue())
    for element in root.iter():
        element.tag = _local(element.tag)
        element.attrib = attributes = {_local(key): value for key, value in element.attrib.items()}
        if element.tag == "style":  # It would apply to the whole page.
            element.text = f"#{name} * {{ stroke-linejoin: round }}"
        if element.tag == "g" and (curve := re.fullmatch(rf"{CURVE}(\d+)", attributes.pop("id", ""))):
            attributes["data-algorithm"] = algorithms[int(curve[1])]
        if "id" in attributes:
            attributes["id"] = f"{name}-{attributes['id']}"
        for key in attributes.keys() & {"href", "clip-path"}:
            attributes[key] = attributes[key].replace("#", f"#{name}-")
        if "style" in attributes and "font" in attributes["style"]:
            style = attributes["style"].replace(SHORT, USUAL)
            attributes["style"] = re.sub(r"(font(-family)?:[^;]*)", r"\1, sans-serif", style, count=1)
    root.attrib = {"id": name, "viewBox": root.attrib["viewBox"]}
    return re.sub(r">\s+<", "><", ElementTree.tostring(root, encoding="unicode"))


def _local(name: str) -> str:
    """HTML needs no namespaces."""
    return name.rpartition("}")[2]
