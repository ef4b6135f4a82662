"""Awkward names, and a page read back as a browser would read it."""

import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

SCRIPT, FORMULA, MATH = "<script>alert(1)</script>", "=1+1", "$x_1$"
NAMES = {
    "pot": SCRIPT,
    "trawl": FORMULA,
    "survey": MATH,
    "landings": r"_$\frac{a$ & \"b\"",
    "cpue": "@ズワイガニ, {{ 7 * 7 }}",
    "pot_males": "A name that goes on " * 8,
    "two sexes": "</title><img src=x>",
    "thousand crab": "$<b>$",
}


class Page(HTMLParser):
    """`tables` and `figures` are by name; a table is a list of rows, a figure its texts."""

    def __init__(self, html):
        super().__init__()
        self.html, self.text, self.tags = html, "", []
        self.tables, self.figures, self.alts, self.marked = {}, {}, {}, {}
        self._name = self._row = None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.tags.append((tag, attrs))
        if attrs.get("id", "").startswith(("table-", "figure-")):
            self._name = attrs["id"].split("-", 1)[1]
        elif tag == "img":
            drawing = ElementTree.fromstring(base64.b64decode(attrs["src"].split(",")[1]))
            texts = drawing.iter("{http://www.w3.org/2000/svg}text")
            self.figures[self._name] = [text.text for text in texts]
            self.alts[self._name] = attrs["alt"]
        elif tag == "tr":
            self._row = []
            self.tables.setdefault(self._name, []).append(self._row)
        elif tag in ("td", "th"):
            if "marked" in attrs.get("class", ""):
                place = len(self.tables[self._name]) - 1, self.tables[self._name][0][len(self._row)]
                self.marked.setdefault(self._name, set()).add(place)
            self._row.append("")

    def handle_endtag(self, tag):
        if tag == "tr":
            self._row = None

    def handle_data(self, data):
        if self.lasttag != "style":
            self.text += data
        if self._row:
            self._row[-1] += data

    def records(self, name):
        """Give a table's rows by their first cell, and their cells by heading."""
        header, *rows = self.tables[name]
        return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def value(cell):
    """Read a number as the page prints it."""
    return float(cell.replace(",", "").replace("\N{MINUS SIGN}", "-").rstrip("%"))
