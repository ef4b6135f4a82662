"""Real Quarto renders the chapter, with the fit's numbers and with every name as it was given."""

import re
import shutil
import subprocess
import zipfile
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from report_support import NAMES, value

import gmacs_stan as gs
from gmacs_stan.studies.study_folder import Member, Study

QUARTO = shutil.which("quarto")
pytestmark = pytest.mark.skipif(QUARTO is None, reason="needs Quarto on the PATH")

WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
NAME = "<b>$x$|"
MARKUP = [
    "{{< env HOME >}} and {{< var ofl >}} and <ofl>",
    "@fig-recruitment [@a] [a](b) ![a](b) ^[note] <http://a.b> &amp;",
    "*a* __b__ `c` ~~d~~ H~2~O x^2^ \\alpha `{r} 1` $$e$$",
    '1984--2020 --- it\'s "so"... {#a .b} <!-- c -->',
    *("# a", "- a", "+ a", "1. a", "12) a", "(a) a", "iv. a", ":: a", ": a", "> a", "| a", "```"),
]


class Html(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.tags = "", []
        self.feed(
            re.sub(r"(?s)<(script|style)\b[^>]*>(?!alert).*?</\1>", "", path.read_text("utf-8"))
        )

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.text += "\t" * (tag in ("td", "li"))

    def handle_data(self, data):
        self.text += data


def word_text(path):
    with zipfile.ZipFile(path) as archive:
        body = ElementTree.fromstring(archive.read("word/document.xml"))
    paragraphs = ("".join(t.text or "" for t in p.iter(WORD + "t")) for p in body.iter(WORD + "p"))
    return "\t".join(paragraphs), body


def test_the_chapter_renders_to_word_and_html(hostile_fit, tmp_path):
    fit = hostile_fit.copy()
    fit.attrs["name"] = NAME + NAMES["two sexes"]
    study = Study("", [Member(NAME, "", MARKUP, fit), Member("24", "", [], fit)], None, [])
    folder = tmp_path / "my chapter"
    (folder / "text").mkdir(parents=True)
    (folder / "text" / "_ofl.qmd").write_text("I give {{< var models.m24.ofl >}} (@tbl-advice).")
    chapter = gs.safe(study, folder, mass_unit="t")
    assert not [note for note in chapter.notes if "there is no" in note]
    run = subprocess.run([QUARTO, "render"], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0 and "WARN" not in run.stderr, run.stderr

    page, (word, body) = Html(folder / "chapter.html"), word_text(folder / "chapter.docx")
    ofl = gs.summary(fit)["reference_points"]["ofl"]["estimate"]
    figures = len(list(folder.glob("generated/figures/*.png")))
    tables = len(list(body.iter(WORD + "tbl")))
    assert figures > 20 and tables > 20
    for text in (page.text, word):
        text = text.replace("\N{NO-BREAK SPACE}", " ")
        assert fit.attrs["name"] in text and f"Results are those of model {NAME}," in text
        for name in (NAMES[key].strip() for key in ("pot", "trawl", "survey", "landings", "cpue")):
            assert name in text
        assert [line for line in MARKUP if f"\t{line}" not in text] == []
        assert "?@" not in text and "?var" not in text
        assert f"Figure {figures}. " in text and f"Table {tables}. " in text
        given = re.search(r"I give (\S+) t \(Table \d+\)", text)[1]
        assert value(given) == pytest.approx(ofl, rel=5e-4)
        tonnes, pounds = re.findall(r"\t\d{4}/\d\d\s+\N{EN DASH}(?:\s+\S+){4}\s+(\S+)", text)[:2]
        assert (tonnes, value(pounds)) == (given, pytest.approx(ofl / 453.59237, rel=5e-4))
    assert page.tags.count("img") == len(list(body.iter(WORD + "drawing"))) == figures
    assert page.tags.count("table") == tables and "b" not in page.tags
