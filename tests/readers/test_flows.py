import numpy as np
import pytest

from fairlane.errors import InputError, InputWarning
from fairlane.readers.flows import read_flows
from fairlane.readers.histories import read_history
from tests.readers import samples

WITH_DEMANDS = [*samples.MATRICES.values(), samples.SNDLIB, samples.SNDLIB_XML, samples.NODE_LINK]


def demands(flows):
    return dict(zip(zip(flows.sources, flows.targets, strict=True), flows.demand, strict=True))


def test_every_column_of_a_flows_table(save, triangle):
    table = (
        "id,source,target,demand,weight,utility,priority,minimum\n"
        "voice,A,B,1G,,power(full=8, exponent=2),0,500k\n"
        ",A,B,,2.5,,1,\n"
        ",A,B,unlimited,,,1,\n"
    )
    flows = read_flows(save(table), triangle)
    assert flows.ids == ["voice", "A>B", "A>B#2"]
    assert flows.demand.tolist() == [1000, np.inf, np.inf]
    assert flows.priority.tolist() == [0, 1, 1]
    assert flows.minimum.tolist() == [0.5, 0, 0]
    assert flows.utility_at(np.array([4.0, 5, 5])).tolist() == [0.25, 2, 5]


@pytest.mark.parametrize("text", WITH_DEMANDS, ids=lambda text: repr(text[:20]))
def test_every_matrix_gives_the_same_flows(save, triangle, text):
    assert demands(read_flows(save(text), triangle)) == samples.DEMANDS


@pytest.mark.parametrize(
    "text",
    [
        "from/to (kbps);a;b;Total;Remarks\nA;-;1500;1500;x\nB;2000;;2000;\nTotal;2000;1500;3500;\n",
        "to\\from,A,B\nA,0,2\nB,1.5,0\n",
        "Traffic matrix\n,B,A\nA,1.5,\nB,,2\n",
    ],
)
def test_square_matrices_as_people_label_them(save, text):
    assert demands(read_flows(save(text))) == samples.DEMANDS


def test_undirected_demands_are_read_as_listed_unless_asked():
    with pytest.warns(InputWarning, match="no demand has its reverse.*two_way"):
        listed = demands(read_flows("topohub:sndlib/polska"))
    both = demands(read_flows("topohub:sndlib/polska", two_way=True))
    assert len(listed) == 66
    assert both == listed | {pair[::-1]: demand for pair, demand in listed.items()}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target\nA,B\nA,Cc\n", "line 3: the network has no node 'Cc'. Did you mean 'C'"),
        ("source,target,demand\nA,B,-1\n", "line 2: .*negative"),
        ("source,target,demand\nA,B,nan\n", "line 2: the demand 'nan' is not a number"),
        ('source,target,utility\nA,B,"points(0:0, 1:0.9, 2:0.5)"\n', "line 2: in 'points"),
        ("source,target,utility\nA,B,linear(1)\nB,A,\n", "line 3: .*cannot be compared"),
        (samples.LINKS, "like a links table"),
        (samples.LONG, "read_history"),
        (samples.WIDE, "read_history"),
        (samples.GML, "without demands"),
    ],
)
def test_bad_flows_name_the_place(save, triangle, text, message):
    with pytest.raises(InputError, match=f"input.*{message}"):
        read_flows(save(text), triangle)


def test_a_table_picks_pairs_of_a_history(save, triangle):
    history = read_history(save(samples.WIDE, "history"))
    table = "id,source,target,priority,weight,demand\nback,B,A,1,,\nout,A,B,0,9,2\n"
    flows = read_flows(save(table), triangle, history=history)
    assert flows.ids == ["back", "out"]
    assert flows.weight.tolist() == [1, 9]
    assert flows.ceiling.tolist() == [2, 2]
    assert flows.utility_at(np.array([2.0, 1.5])).tolist() == [1, 0.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target,utility\nA,B,linear(1)\n", "line 2: this flow has a utility"),
        ("source,target\nA,B\nA,C\n", "line 3: the history has no traffic for A>C"),
        ("source,target\nA,B\nA,B\n", "line 2: 2 flows would each claim"),
    ],
)
def test_conflicts_with_a_history_are_errors(save, triangle, text, message):
    history = read_history(save(samples.WIDE, "history"))
    with pytest.raises(InputError, match=message):
        read_flows(save(text), triangle, history=history)
