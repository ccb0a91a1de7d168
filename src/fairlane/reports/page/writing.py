"""`write_report`: a plan as one HTML page that needs no network."""

import gzip
from base64 import b64encode
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import msgspec
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from fairlane.allocation.plan_file.storage import load_plan
from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import on_utility_scale
from fairlane.output import PathLike, atomic_path, check_output, printable
from fairlane.reports.curves import Plans, labelled_plans
from fairlane.reports.maps.layout import lay_out
from fairlane.reports.page.headline import headline_of
from fairlane.reports.page.network_data import COLOURS, plan_data, study_data, sweep_data
from fairlane.reports.results import StudySource, SweepSource, ranked_sweep, study_table
from fairlane.studies.traffic.coverage import GENERATED_NOTE
from fairlane.verification.verdict import Verdict, verify


def write_report(
    allocation: Allocation | PathLike,
    path: PathLike,
    *,
    against: Plans = (),
    sweep: SweepSource | None = None,
    study: StudySource | None = None,
) -> Verdict:
    """Verify an allocation or a plan file, write its report, and return the verdict.

    `against` holds plans to compare with: allocations or files, or a mapping from labels to those.
    `sweep` and `study` are results, their tables, or the CSV files of those.
    """
    check_output(path)
    plan = allocation if isinstance(allocation, Allocation) else load_plan(allocation)
    plans = labelled_plans(plan, against)
    trials = None if study is None else study_table(study)
    results = {
        "sweep": None if sweep is None else sweep_data(ranked_sweep(sweep, on_utility_scale(plan))),
        "study": None if trials is None else study_data(trials),
    }
    verdict, layout = verify(plan), lay_out(plan.network)
    proved = plan.claim if verdict.ok else "nothing"
    data = plan_data(plan, layout, plans) | results | {"proved": proved}
    page = _render(
        headline=headline_of(plan, verdict, plans),
        layout=layout,
        study_note=GENERATED_NOTE if trials is not None and "generated" in trials else "",
        flow_count=len(plan.flows),
        data=data,
    )
    with atomic_path(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
    return verdict


def _render(**content: Any) -> str:
    templates = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    templates.filters.update(grouped="{:,}".format, packed=_packed)
    return templates.get_template("page.html.j2").render(
        colours=COLOURS,
        modules=_modules(),
        plotly=Markup(get_plotlyjs()),
        version=version("fairlane"),
        **content,
    )


def _packed(data: dict[str, Any]) -> str:
    """Compress the data. In base64, no name can end the element that holds it either."""
    text = msgspec.json.encode(data, enc_hook=lambda array: array.tolist())
    return b64encode(gzip.compress(text, compresslevel=5, mtime=0)).decode()


def _modules() -> dict[str, str]:
    """Return an import map, which lets the scripts stay separate modules inside one file."""
    scripts = (files(__package__) / "assets" / "scripts").iterdir()
    return {
        script.name.removesuffix(".js"): "data:text/javascript;charset=utf-8;base64,"
        + b64encode(script.read_bytes()).decode()
        for script in scripts
        if script.name.endswith(".js")
    }
