import codecs

import pytest

from cgbench.common.errors import InputError
from cgbench.common.text import read_text

TEXT = "Begin\n  Größe = 1\n\nEnd\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_reads_alike(tmp_path, encoding, newline):
    (tmp_path / "file").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "file", "the file") == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"x" * 1_000_001, "over the size limit of 1 MB"),
        (b"PK\x03\x04\x00\x00" + b"archive" * 9, "not a text file"),
        (codecs.BOM_UTF16_LE + b"a\x00b", "not valid UTF-16"),
    ],
    ids=["large", "binary", "cut short"],
)
def test_what_is_no_text_is_refused(tmp_path, data, cause):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "file", "the file")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read the list .*absent"):
        read_text(tmp_path / "absent", "the list")
