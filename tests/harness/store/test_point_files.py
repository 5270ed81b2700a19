"""A point in a file of its own."""

import numpy as np
import pytest

from cgbench.harness.store.point_files import read_point, write_point


@pytest.mark.parametrize("name", ["x.npy", "X.NPY", "x.txt", "x"])
def test_a_point_reads_back_to_the_same_bits_by_us_and_by_numpy(tmp_path, name):
    x = np.array([0.1, -1 / 3, 5e-324, 1.7976931348623157e308, -0.0])
    write_point(tmp_path / name, x)
    by_numpy = (np.load if name.lower().endswith(".npy") else np.loadtxt)(tmp_path / name)
    assert read_point(tmp_path / name).tobytes() == by_numpy.tobytes() == x.tobytes()


@pytest.mark.parametrize(
    "data",
    [
        b"1.5, -2, 3e2",
        b"[ 1.5 -2.  300. ]",
        b"1.5;-2;3.0D+02;\r\n",
        b'Fit 3 of May\n\n"x"\n"1.5"\n-2 # the slope\n300\n',
        "x\r\n1.5\r\n−2\r\n300\r\n".encode("utf-16"),
    ],
)
def test_text_as_people_save_it(tmp_path, data):
    (tmp_path / "x").write_bytes(data)
    assert read_point(tmp_path / "x").tolist() == [1.5, -2, 300]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"1,5\n2,5\n", "line 1: it has several numbers"),
        (b"1,5; 2,5", "decimal commas"),
        (b"1\n2\nthree\n", "line 3: 'three' is not a number"),
        (b"1\n(2.25)\n", "line 2"),  # A spreadsheet may mean a negative number by it.
        (b"1.5.2\n2\n", "line 1"),
        (b"1\nnan\n", "number 2 is nan"),
        (b"x\n", "holds no number"),
        (b"\x93NUMPY\x01", "no .npy file"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(tmp_path, data, cause):
    (tmp_path / "x").write_bytes(data)
    with pytest.raises(ValueError, match=cause):
        read_point(tmp_path / "x")


def test_a_pickle_is_not_opened(tmp_path):
    np.save(tmp_path / "x.npy", np.array([{"x": 1}]))
    with pytest.raises(ValueError, match="file of numbers"):
        read_point(tmp_path / "x.npy")
