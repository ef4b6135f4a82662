"""The file of past official figures."""

import pandas as pd
import pytest

from gmacs_stan import InputError
from gmacs_stan.report.history import read_history


def test_a_spreadsheets_file_and_a_frame_read_alike(tmp_path):
    file = tmp_path / "official.csv"
    text = '# Made up\r\nYear, OFL,tier\r\n2021/22,"2,230",3b\r\n\r\n1999/00,NA,4a\r\n'
    file.write_bytes(text.encode("utf-8-sig"))
    expected = {1999: {"tier": "4a"}, 2021: {"ofl": 2230.0, "tier": "3b"}}
    frame = pd.DataFrame({"year": [2021, 1999], "ofl": [2230, None], "tier": ["3b", "4a"]})
    for given in (file, frame, frame.set_index("year")):
        assert read_history(given) == expected


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("year,ofll\n2020,1\n", 1, "did you mean 'ofl'"),
        ("ofl\n1\n", 1, "needs a column 'year'"),
        ("year,ofl,ofl\n2020,1,2\n", 1, "twice"),
        ("year,ofl\n2020,1\n2020/21,2\n", 3, "2020 is given twice"),
        ("year,ofl\n2020/22,1\n", 2, "2024/25"),
        ("year,ofl\n2020,closed\n", 2, "'closed'"),
        ("year,ofl\n2020,-3\n", 2, "not negative"),
        ("year,ofl\n2020,inf\n", 2, "'inf'"),
        ('year,ofl\n2020,"1,5"\n', 2, "'1,5'"),
        ("year,ofl\n2020,1,500\n", 2, "3 cells for 2 columns"),
    ],
)
def test_a_fault_gets_its_file_line_and_cause(tmp_path, text, line, cause):
    file = tmp_path / "official.csv"
    file.write_text(text)
    with pytest.raises(InputError) as caught:
        read_history(file)
    (fault,) = caught.value.faults
    assert (fault.file, fault.line) == (str(file), line)
    assert cause in fault.message


def test_all_faults_come_at_once():
    with pytest.raises(InputError, match=r"(?s)row 1 .*'x'.*row 2 .*'y'"):
        read_history(pd.DataFrame({"year": [2020, 2021], "abc": ["x", "y"]}))
