"""`write_result`: any result, in the form that a file's name asks for."""

from pathlib import Path

from fairlane.csv_output import write_csv
from fairlane.errors import InputError, SolveError
from fairlane.output import PathLike, check_output
from fairlane.results.result import Result


def write_result(result: Result, path: PathLike, table: str | None = None) -> None:
    """Write what any study returned, as a page (.html), a workbook (.xlsx) or a table (.csv).

    `table` names the one for a CSV file, by default the main one. A plan, a purchase's plan, a
    schedule and an evaluation may also be written whole (.json).

    >>> write_result(growth({("A", "B"): "10G"}, {("A", "B"): "4G"}), "growth.xlsx")
    """
    check_output(path, ".html", ".xlsx", ".csv", ".json")
    suffix = Path(path).name.lower().rpartition(".")[2]
    if suffix == "csv":
        write_csv(path, result.columns(table))
    elif suffix == "xlsx":
        result.to_excel(path)
    elif suffix == "json":
        _write_whole(result, path)
    else:
        from fairlane.reports.page.writing import write_page

        verdict = write_page(result, path)
        if verdict is not None and not verdict.ok:
            raise SolveError(f"the plan in {path} failed its check.\n{verdict.summary()}")


def _write_whole(result: Result, path: PathLike) -> None:
    from fairlane.allocation.plan_file.storage import save_plan
    from fairlane.allocation.result import Allocation

    if isinstance(plan := getattr(result, "allocation", result), Allocation):
        save_plan(plan, path)
    elif save := getattr(result, "save", None):
        save(path)
    else:
        raise InputError(f"{path}: this result is no plan. End the name in .html, .xlsx or .csv.")
