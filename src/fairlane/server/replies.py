"""The reply to each request of the interface that docs/reference/json-interface.md describes."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from msgspec import Struct, field

from fairlane.errors import InputError
from fairlane.model.solution import Progress
from fairlane.model.units import format_share
from fairlane.modelling.model_saving import ModelFile
from fairlane.output import printable
from fairlane.reports.maps.layout import lay_out
from fairlane.reports.page.content import plan_content
from fairlane.reports.page.flow_data import flow_data
from fairlane.reports.page.packing import Data, texts
from fairlane.reports.page.scenario_data import sweep_data
from fairlane.reports.page.writing import render
from fairlane.reports.saving import write_result
from fairlane.server.controls import list_changes, live_data
from fairlane.server.session import Answer, Session

_FIRST_FLOWS = 1000
_FILES = {"plan": "plan.json", "workbook": "plan.xlsx"}


class Question(Struct, forbid_unknown_fields=True):
    """The body of any request."""

    scenario: dict[str, Any] = {}
    page: bool = False
    fail: list[Literal["links", "nodes", "groups"]] = field(default_factory=lambda: ["links"])
    form: Literal["plan", "workbook", "report"] = field(default="plan", name="as")
    name: str = ""
    replace: bool = False


class Replies:
    def __init__(self, session: Session) -> None:
        self._session, self._file = session, ModelFile(session.model)
        self._layout = lay_out(session.model.network)

    def page(self, _: Question, __: Progress) -> str:
        return render("page", self._live_content(self._session.start))

    def solve(self, question: Question, progress: Progress) -> Data:
        answer = self._session.answer(question.scenario, progress)
        progress(1, 1)  # A newer question may have come meanwhile.
        content = self._live_content(answer)
        reply = {
            "scenario": answer.table,
            "changes": [change["text"] for change in content["data"]["live"]["changes"]],
            "headline": content["answer"],
            "difference": content["difference"],
            "proof": content["headline"].proof.title,
            "notices": texts(content["headline"].notices),
            "classes": answer.plan.outcome.to_dict()["classes"],
        }
        if question.page:
            reply["page"] = {"html": render("answer", content), "data": content["data"]}
        return reply

    def flows(self, question: Question, progress: Progress) -> Data:
        answer = self._session.answer(question.scenario, progress)
        return flow_data(answer.plan, self._session.start.plan)

    def sweep(self, question: Question, progress: Progress) -> Data:
        answer = self._session.answer(question.scenario, lambda *_: progress(0, 0))
        result = self._session.sweep(answer, list(question.fail), progress)
        reply = {"statements": texts(result.statements()), "rows": result.columns("scenarios")}
        if not question.page:
            return reply
        data = sweep_data(result, answer.plan)
        failures = {one.name for one in result.scenarios if one.kind}
        opens = [name if name in failures else None for name in data["rows"]["scenario"]]
        return reply | {"page": data | {"opens": opens}}

    def download(self, question: Question, progress: Progress) -> bytes:
        answer = self._session.answer(question.scenario, progress)
        if question.form == "report":
            return self._report(answer).encode()
        if answer.minimums_share is not None:
            raise InputError("the minimums cannot be met, so there is no plan. Take the report.")
        with TemporaryDirectory() as folder:
            write_result(answer.plan, path := Path(folder, _FILES[question.form]))
            return path.read_bytes()

    def save(self, question: Question, _: Progress) -> Data:
        table, _model = self._session.pose(question.scenario)
        command = self._file.save(question.name, table, question.replace)
        self._session.saved[question.name] = table
        return {"file": printable(str(self._file.path)), "command": printable(command)}

    def _report(self, answer: Answer) -> str:
        """Its reader did not see the changes made, so it names them."""
        content = self._content(answer, sweep=self._session.sweep_of(answer))
        if changes := [change["text"] for change in list_changes(self._session, answer)]:
            content["statements"] = [f"What if: {'; '.join(changes)}.", *content["statements"]]
        return render("page", content)

    def _live_content(self, answer: Answer) -> dict[str, Any]:
        content = self._content(answer, most_flows=_FIRST_FLOWS)
        content["data"]["live"] = live_data(self._session, answer)
        return content

    def _content(self, answer: Answer, **extras: Any) -> dict[str, Any]:
        start = self._session.start.plan
        content = plan_content(answer.plan, start=start, layout=self._layout, **extras)
        headline = content["headline"]
        notices = [*answer.notices, *headline.notices, *self._session.cautions]
        content["headline"] = replace(headline, notices=notices)
        if answer.minimums_share is not None:
            share = format_share(answer.minimums_share)
            content["answer"] = f"Only {share} of each minimum fits. With that: {headline.answer}"
        return content
