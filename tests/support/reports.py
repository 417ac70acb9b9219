"""A report as a tree of elements, to read it as a browser would."""

import re
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np

HARMLESS = re.compile(
    "html|head|meta|title|style|body|main|header|footer|section|aside|div|h[123]|p|ul|li|d[ltd]|"
    "table|thead|tbody|t[rhd]|figure|figcaption|pre|code|span|i|b|svg|g|path|line|polyline|circle|"
    "rect|text"
)


class Report:
    def __init__(self, path):
        self.source = Path(path).read_text(encoding="utf-8")
        closed = re.sub(r"(<meta [^>]*)>", r"\1/>", self.source.removeprefix("<!DOCTYPE html>"))
        self.root = ET.fromstring(closed)
        self.text = words(self.root.find("body"))

    def all(self, name, kind):
        return [it for it in self.root.iter(name) if kind in it.get("class", "").split()]

    def table(self, kind="numbers", index=0):
        table = self.all("table", kind)[index]
        head = [words(cell) for cell in table.findall("thead/tr")[-1]]
        return [dict(zip(head, map(words, row))) for row in table.find("tbody")]

    @property
    def command(self):
        return self.root.find(".//pre").text

    def assert_fetches_nothing(self):
        for element in self.root.iter():
            if element.tag == "image":
                assert re.fullmatch(r"data:image/(jpeg|png);base64,[\w+/=]+", element.get("href"))
                continue
            assert HARMLESS.fullmatch(element.tag)
            for name, value in element.attrib.items():
                assert not re.search("^on|href|src", name)
                assert not re.search(r"url\(|//", value)
        assert not re.search(r"url\(|@import", self.root.find("head/style").text)
        assert "default-src 'none'" in self.root.find("head/meta[@http-equiv]").get("content")


def words(element):
    return "".join(element.itertext()).replace("\u00a0", " ")


def number(text):
    return float(re.search(r"[\d,]+\.?\d*", text)[0].replace(",", ""))


def path_points(data):
    """Return the vertices (n, 2) of each part of a path made of `M x y l dx dy …`."""
    parts = [re.findall(r"-?[\d.]+", part) for part in data.split("M")[1:]]
    return [np.array(part, dtype=float).reshape(-1, 2).cumsum(axis=0) for part in parts]


def plotted(chart):
    """Return the points of each series of a chart, read off its axes."""
    texts = [it for it in chart.findall("text") if re.fullmatch(r"[\d,.]+", it.text)]
    across = [
        (float(it.get("x")), number(it.text)) for it in texts if it.get("text-anchor") != "end"
    ]
    up = [
        (float(it.get("y")) - 4, number(it.text)) for it in texts if it.get("text-anchor") == "end"
    ]
    to_x, to_y = (np.poly1d(np.polyfit(*zip(*ticks), 1)) for ticks in (across, up))
    lines = [re.findall(r"(\S+),(\S+)", it.get("points")) for it in chart.iter("polyline")]
    return [np.array([(to_x(float(x)), to_y(float(y))) for x, y in line]) for line in lines]
