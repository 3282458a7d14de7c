import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lpdual import InputError, load_code

TABLE = "0 7 400\n5 6 719\n"


def read(tmp_path, text, **options):
    (tmp_path / "table").write_text(text)
    return load_code(tmp_path / "table", **options)


@given(st.integers(1, 3), st.booleans(), st.data())
def test_a_table_gives_the_code_that_the_standards_encoder_makes(tmp_path, q, has_sizes, data):
    m = 360 * q
    line = st.lists(st.integers(0, m - 1), unique=True, min_size=3, max_size=5)
    table = data.draw(st.lists(line, min_size=1, max_size=3))
    k, text = 360 * len(table), "".join("\t".join(map(str, row)) + "\n" for row in table)
    if has_sizes:
        code = read(tmp_path, f"Table C.1\n{k + m} {k}\n{text}")
    else:
        code = read(tmp_path, text, format="dvb", length=k + m)

    message, parity = np.random.default_rng(k).integers(2, size=k), np.zeros(m, dtype=int)
    for bit in np.flatnonzero(message):
        for address in table[bit // 360]:
            parity[(address + bit % 360 * q) % m] ^= 1
    assert code.encoder.encode(message).tolist() == [*message, *np.cumsum(parity) % 2]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TABLE, {}, "line 1: .* for a DVB address table, --format dvb and --length"),
        (TABLE, {"format": "dvb"}, "line 1: .* give n with --length"),
        (TABLE, {"format": "dvb", "length": 1000}, "k = 720, so n must be a larger multiple"),
        (TABLE, {"format": "dvb", "length": 1080}, "line 1: the address 400 is not one of the 360"),
        (f"1440 720\n{TABLE}", {"length": 1800}, "gives n as 1440, and --length as 1800"),
        (f"1800 1080\n{TABLE}", {}, "line 3: the file ends after 2 rows"),
        (f"1800 1080\n{TABLE}", {"format": "dvb", "length": 1800}, "k = 1080 takes 3 lines"),
        ("1440 720\n0 7 400\n5 6 5\n", {}, "line 3: an address is listed twice"),
        (f"36000000 720\n{TABLE}", {}, "line 1: the number of columns of H"),
    ],
)
def test_a_table_that_does_not_add_up_is_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)
