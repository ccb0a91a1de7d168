"""Traffic that cannot be is doubted, and dropped only on request."""

import numpy as np
import pytest

from fairlane.errors import InputError, InputWarning
from fairlane.readers.flows import read_flows
from fairlane.readers.histories import read_history
from fairlane.readers.networks import read_network


def history_with(spike):
    rates = [spike if hour == 5 else 1000 + hour for hour in range(12)]
    rows = (f"2024-03-01 {hour:02}:00:30,{rate},\n" for hour, rate in enumerate(rates))
    return "time,A>B,B>A\n" + "".join(rows)


@pytest.mark.parametrize("spike", [20_000, 9e6])
def test_a_spike_is_named_and_kept_unless_dropped(save, triangle, spike):
    path = save(history_with(spike))
    with pytest.warns(InputWarning, match="1 interval.*2024-03-01 05:00.*drop_spikes"):
        assert read_history(path, triangle).rates[5, 0] == spike
    for options in ({"drop_spikes": True}, {"drop_intervals": "2024-03-01 05:00"}):
        history = read_history(path, triangle, strict=True, **options)
        assert (len(history), history.rates[:, 0].max()) == (11, 1011)


def test_a_burst_that_the_links_can_carry_is_no_spike(save, triangle, quiet):
    assert len(read_history(save(history_with(12_000)), triangle, drop_spikes=True)) == 12


def daily(intervals, pairs, noise):
    """Generated traffic that swings threefold in a day."""
    day = 2 + np.sin(np.arange(intervals) / 96 * 2 * np.pi)
    return day[:, None] * np.random.default_rng(0).lognormal(3, noise, (intervals, pairs))


def as_table(rates):
    header = ",".join(f"A>n{pair}" for pair in range(rates.shape[1]))
    return "\n".join(
        [f"step,{header}", *(f"{t},{str(r)[1:-1]}" for t, r in enumerate(rates.tolist()))]
    )


@pytest.mark.parametrize("mark", ["", "# generated traffic\n"])
def test_faults_of_every_size_are_found_in_a_long_history(save, mark):
    rates = daily(1500, 20, 0.3)
    faulty = np.arange(13) * 100 + 7
    rates[faulty, faulty % 20] = np.median(rates.sum(axis=1)) * np.geomspace(4, 11_000, 13)
    rates[1400] *= 20
    path = save(mark + as_table(rates))
    with pytest.warns(InputWarning, match=f"14 intervals.*: {str(faulty.tolist())[1:-1]}, 1400\\."):
        assert len(read_history(path)) == 1500
    assert len(read_history(path, drop_spikes=True, strict=True)) == 1486


@pytest.mark.parametrize(("pairs", "noise"), [(1, 1.0), (2, 0.7), (20, 1.0)])
def test_traffic_that_is_bursty_throughout_has_no_spikes(save, pairs, noise):
    assert len(read_history(save(as_table(daily(1500, pairs, noise))), strict=True)) == 1500


def test_intervals_are_named_by_range_or_number(save):
    path = save(history_with(1))
    assert len(read_history(path, drop_intervals="2024-03-01T02:00..2024-03-01T04:00")) == 9
    with pytest.raises(InputError, match="no interval at 2024-03-02"):
        read_history(path, drop_intervals=["2024-03-02"])
    untimed = save("step,A>B\n1,1\n2,2\n3,3\n")
    assert read_history(untimed, drop_intervals="0,2").rates.tolist() == [[2]]


@pytest.mark.parametrize(
    ("read", "text"),
    [(read_flows, "source,target,demand\nA,B,1.2e9\n"), (read_history, "time,A>B\n1,1.2e9\n")],
)
def test_bits_a_second_are_suspected(save, triangle, read, text):
    for network in (triangle, None):
        with pytest.warns(InputWarning, match="unit='bps'"):
            read(save(text), network)
    read(save(text), triangle, unit="bps", strict=True)


def test_topohub_s_abilene_demands_look_like_kbit():
    network = read_network("topohub:sndlib/abilene", capacity="10G")
    with pytest.warns(InputWarning, match="unit='kbps'"):
        read_flows("topohub:sndlib/abilene", network)


@pytest.mark.parametrize("capacity", ["100M", "500M", None])
def test_real_traffic_on_scaled_down_links_is_not_doubted(public_data, quiet, capacity):
    network = read_network(public_data / "abilene/links.csv", capacity=capacity)
    history = read_history(public_data / "abilene/abilene-2004.csv.gz", network, drop_spikes=True)
    assert len(history) == 10_080


@pytest.mark.parametrize("read", [read_flows, read_history])
def test_unknown_nodes_are_listed_at_once_and_can_be_dropped(save, triangle, read):
    path = save("source,target,demand\nA,B,5\nA,X,3\nY,B,2\nZ,A,1\n")
    with pytest.raises(InputError, match=r"'X', 'Y', 'Z'.*drop_unknown"):
        read(path, triangle)
    kept = read(path, triangle, drop_unknown=True, strict=True)
    assert (kept.demand if read is read_flows else kept.rates[0]).tolist() == [5]
