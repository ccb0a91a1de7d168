import pytest
from defusedxml import ElementTree
from matplotlib.image import imread

from fairlane.errors import InputError
from fairlane.model.network import Network
from fairlane.reports.figures.study import draw_study
from fairlane.studies.traffic.comparison import compare_methods
from fairlane.studies.traffic.generation import generate_history


@pytest.fixture(scope="module")
def study():
    network = Network([("A", "B", 10), ("B", "C", 40), ("A", "C", 25)])
    history = generate_history(network, days=0.25)
    return compare_methods(network, history, history, capacities="5,10")


def test_every_figure_names_the_methods_and_the_generated_traffic(study, tmp_path):
    paths = draw_study(study, tmp_path / "new", "svg")
    assert len(paths) == 4 and sorted(paths) == sorted((tmp_path / "new").iterdir())
    for path in paths:
        assert ElementTree.parse(path).getroot().tag.endswith("svg")
        assert all(text in path.read_text() for text in ("exact", "wmmf", "generated"))


def test_png(study, tmp_path):
    assert all(imread(path).std() > 0 for path in draw_study(study, tmp_path))


def test_bad_places_and_formats(study, tmp_path):
    with pytest.raises(InputError, match="png or svg"):
        draw_study(study, tmp_path, "gif")
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be made a folder"):
        draw_study(study, tmp_path / "file")
