import gzip
import io
import tarfile
import zipfile
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fairlane.errors import InputError, InputWarning
from fairlane.readers.files import source
from fairlane.readers.histories import read_history
from tests.readers import samples
from tests.readers.samples import DEMANDS, LATER_DEMANDS

TIMES = [datetime(2004, 3, 1, 0, 0), datetime(2004, 3, 1, 0, 5)]
NAN = np.nan
SERIES = {
    "sndlib": {
        "b.txt": samples.sndlib_native(DEMANDS, "20040301-0000"),
        "a.xml": samples.sndlib_xml(LATER_DEMANDS, "20040301-0005"),
    },
    "totem": {
        "TM-2004-03-01-0000.xml": samples.totem_matrix(DEMANDS),
        "TM-2004-03-01-0005.xml": samples.totem_matrix(LATER_DEMANDS),
        "topology.xml": samples.TOTEM,
        "README": "Two matrices",
    },
    "square": {
        "tm_20040301_0000.csv": ",A,B\nA,0,1.5\nB,2,0\n",
        "tm_20040301_0005.csv": ",B,A\nB,0,0\nA,3,0\n",
    },
}


def assert_is_the_sample(history):
    assert history.times.tolist() == TIMES
    assert history.pairs == (("A", "B"), ("B", "A")) or history.pairs == (("B", "A"), ("A", "B"))
    assert history.rates[:, np.argsort([s for s, _ in history.pairs])].tolist() == [
        [1.5, 2],
        [3, 0],
    ]


def wide(*times):
    return "time,A>B\n" + "".join(f'"{time}",{row}\n' for row, time in enumerate(times))


@pytest.mark.parametrize(
    "content",
    [
        samples.WIDE,
        samples.LONG,
        gzip.compress(samples.WIDE.encode()),
        "Date;Time;A -> B (kbps);B→A\n2004-03-01;00:05;3000;0\n2004-03-01;00:00;1500;2,0\n",
        "time,A_B,b>a\n2004-03-01 00:00,1.5,2\n2004-03-01 00:05,3,0\nTotal,4.5,2\n",
        pd.read_csv(io.StringIO(samples.LONG), parse_dates=["time"]).to_parquet(),
        pd.DataFrame({"A>B": [1.5, 3], "B>A": [2, 0]}, index=TIMES).to_parquet(),
    ],
    ids=lambda content: repr(content[:20]),
)
def test_every_table_gives_the_same_history(save, triangle, content):
    assert_is_the_sample(read_history(save(content), triangle))


@pytest.mark.parametrize("container", ["folder", "zip", "w:gz", "w:bz2", "w:xz"])
@pytest.mark.parametrize("series", SERIES)
def test_folders_and_archives_of_matrices(save, tmp_path, series, container):
    files = [save(text, f"series/{name}") for name, text in SERIES[series].items()]
    path = tmp_path / ("series" if container == "folder" else "archive")
    if container == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in files:
                archive.write(file, f"series/{file.name}")
            archive.writestr("__MACOSX/._junk", b"\0\5\26\7")
    elif container != "folder":
        with tarfile.open(path, container) as archive:
            archive.add(tmp_path / "series", "./series")
    assert_is_the_sample(read_history(path))


def test_x_files_take_names_and_times_from_elsewhere(save, triangle):
    path = save(samples.ZHANG_X)
    history = read_history(path, triangle)
    assert history.times is None
    assert history.rates[:, history.pairs.index(("A", "B"))].tolist() == [1.5, 3]
    nodes = save("node\nC\nB\nA\n", "nodes")
    history = read_history(path, triangle, nodes=nodes, start="2004-03-01")
    assert history.times.tolist() == TIMES
    assert history.rates[:, history.pairs.index(("C", "B"))].tolist() == [1.5, 3]


def test_missing_is_not_zero(save):
    history = read_history(save("time,A>B,B>A\n1,,n/a\n2,0,NaN\n"))
    assert_array_equal(history.rates, [[NAN, NAN], [0, NAN]])
    long = save(samples.LONG.replace("2004-03-01 00:05,B,A,0\n", ""))
    with pytest.warns(InputWarning, match="1 combination.*absent='zero'"):
        assert_array_equal(read_history(long).rates, [[1.5, 2], [3, NAN]])
    assert_is_the_sample(read_history(long, absent="zero"))


def test_an_empty_sndlib_matrix_is_all_zero(save):
    paths = [
        save(samples.sndlib_xml(d, f"2004030{n}-0000"), str(n)) for n, d in ((1, DEMANDS), (2, {}))
    ]
    with pytest.warns(InputWarning, match="1 file with no demands"):
        assert read_history(paths).rates.tolist() == [[1.5, 2], [0, 0]]


def test_files_combine_by_time_and_by_pair(save):
    texts = ["t,A>B\n2004-03-02,1\n2004-03-01,2\n", "t,B>A\n2004-03-02,3\n2004-03-03,4\n"]
    history = read_history([save(text, str(n)) for n, text in enumerate(texts)])
    assert_array_equal(history.rates, [[2, NAN], [1, 3], [NAN, 4]])


@pytest.mark.parametrize(
    ("text", "row"),
    [(samples.WIDE, "2004-03-01T00:05,{},0\n"), (samples.LONG, "2004-03-01 00:05,A,B,{}\n")],
)
def test_repeated_times(save, text, row):
    with pytest.warns(InputWarning, match="dropped 1 row"):
        assert_is_the_sample(read_history(save(text + row.format(3))))
    conflict = save(text + row.format(1))
    with pytest.raises(InputError, match=r"line [46]: A>B at .* is 1 .* was 3 .*duplicates"):
        read_history(conflict)
    kept = {
        c: read_history(conflict, duplicates=c).rates[1, 0] for c in ("first", "last", "sum", "max")
    }
    assert kept == {"first": 3, "last": 1, "sum": 4, "max": 3}


@pytest.mark.parametrize(
    "spelling",
    [
        "14/03/2004 13:05",
        "3/14/2004 1:05 PM",
        "14.03.04 13:05:00",
        "2004/03/14 13:05",
        "14 Mar 2004 13:05",
        "Sun, March 14th, 2004, 1:05 pm",
        "14-Mar-04 13:05",
        "20040314-1305",
        "200403141305",
        "2004-03-14T14:05:00+01:00",
        "2004-03-14 13:05:00 UTC",
        "1079269500",
        "1079269500000",
        "38060.5451388889",
    ],
)
def test_date_spellings(save, spelling):
    assert read_history(save(wide(spelling))).times.tolist() == [datetime(2004, 3, 14, 13, 5)]


def test_the_order_of_day_and_month_is_never_guessed(save):
    with pytest.raises(InputError, match=r"line 2: .*'03/04/2004'.*date_order"):
        read_history(save(wide("03/04/2004", "04/04/2004")))
    assert read_history(save(wide("03/04/2004")), date_order="mdy").times[0].item().month == 3
    assert read_history(save(wide("03/04/2004", "13/04/2004"))).times[0].item().month == 4
    with pytest.raises(InputError, match="line 3: '04/13/2004' is not a time like the others"):
        read_history(save(wide("13/04/2004", "04/13/2004")))


@pytest.mark.parametrize("step", [1, -1])
def test_the_hour_that_comes_twice(save, step):
    times = [f"2023-10-29 0{hour}:30" for hour in (1, 2, 2, 3)][::step]
    long = "time,source,target,rate\n" + "".join(f"{t},A,B,{r}\n" for r, t in enumerate(times))
    for path in (save(wide(*times)), save(long, "long")):
        with pytest.raises(InputError, match="timezone"):
            read_history(path)
        history = read_history(path, timezone="Europe/Berlin")
        assert [time.hour for time in history.times.tolist()] == [23, 0, 1, 2]
        assert history.rates[:, 0].tolist() == [0, 1, 2, 3][::step]
        assert history.timezone == "Europe/Berlin"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (wide("2023-03-26 02:30"), {"timezone": "Europe/Berlin"}, "line 2: .*never happened"),
        (samples.WIDE, {"timezone": "Europe/Berln"}, "Did you mean 'Europe/Berlin'"),
        (wide("2004-03-01T00:00Z", "2004-03-01T01:00"), {}, "line 3: .*no UTC offset"),
        (samples.WIDE, {"start": "2004-01-01"}, "Drop `start`"),
        (samples.WIDE.replace("1.5", "-1"), {}, "line 2: 'A>B' has the value -1"),
        (samples.WIDE.replace("B>A", "A>B"), {}, "2 columns are A>B"),
        (samples.WIDE.replace("B>A", "BB>A"), {}, "no node 'BB'. Did you mean 'B'.*merge"),
        (samples.WIDE.replace("B>A", "B>A (bytes)"), {}, "an amount, not a rate"),
        (samples.LONG.replace("rate", "bytes"), {}, "an amount, not a rate"),
        (samples.LINKS, {}, "no 'rate' column"),
    ],
)
def test_bad_histories(save, triangle, text, options, message):
    with pytest.raises(InputError, match=message):
        read_history(save(text), triangle, **options)


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}])
@pytest.mark.parametrize("shape", ["wide", "long"])
def test_large_tables_are_streamed_to_the_same_result(save, monkeypatch, shape, style):
    monkeypatch.setattr(source, "MIB", 1000)
    monkeypatch.setattr(source, "_HEAD_BYTES", 300_000)
    monkeypatch.setattr(source, "_BLOCK_BYTES", 250_000)
    rates = np.random.default_rng(0).random((2000, 20))
    rates[rates < 0.01] = NAN
    times = pd.date_range("2004-03-01", periods=len(rates), freq="5min", name="time")
    table = pd.DataFrame(rates, times, [f"Zürich>{n:03}" for n in range(20)])
    if shape == "long":
        columns = {"source": "Zürich", "target": [f"{n:03}" for n in range(20)] * len(rates)}
        table = pd.DataFrame(columns | {"rate": rates.ravel()}, times.repeat(20))
    lines = table.to_csv(**style).split("\n")
    lines.insert(500, "")
    history = read_history(save("\n".join(lines)))
    assert_array_equal(history.rates, rates)
    assert_array_equal(history.times, times)
    assert history.pairs[1] == ("Zürich", "001")
    separator = style.get("sep", ",")
    lines[600] = lines[600].rpartition(separator)[0] + separator + "-1"
    with pytest.raises(InputError, match="line 601: "):
        read_history(save("\n".join(lines)))


def test_abilene_is_the_same_in_three_formats(public_data):
    trace = read_history(public_data / "abilene/abilene-2004.csv.gz")
    nodes = public_data / "abilene/nodes.csv"
    zhang = read_history(public_data / "formats/zhang/X01", nodes=nodes, start="2004-03-01")
    totem = read_history(public_data / "formats/totem", merge={"ATLA-M5": "ATLAM5"})
    for other, count in ((zhang, 20), (totem, 2)):
        assert (other.pairs, len(other)) == (trace.pairs, count)
        # The trace has five significant digits.
        assert_allclose(other.rates, trace.rates[np.isin(trace.times, other.times)], rtol=5.1e-5)
