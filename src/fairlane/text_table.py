"""Small tables for people, as aligned text or as HTML for notebooks."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from fairlane.output import printable


@dataclass(frozen=True)
class TextTable:
    """Cells that are text already. The columns at the positions `numbers` align to the right."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers: Sequence[int] = ()

    def lines(self, indent: str = "") -> list[str]:
        rows = [[_one_line(cell) for cell in row] for row in (self.headings, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return [
            indent
            + "  ".join(
                cell.rjust(widths[at]) if at in self.numbers else cell.ljust(widths[at])
                for at, cell in enumerate(row)
            ).rstrip()
            for row in rows
        ]

    def html(self, title: str = "") -> str:
        heading = f"<p><b>{escape(title)}</b></p>" if title else ""
        body = "".join(self._html_row(row, "td") for row in self.rows)
        head = self._html_row(self.headings, "th")
        return f"{heading}<table><thead>{head}</thead><tbody>{body}</tbody></table>"

    def _html_row(self, row: Sequence[str], tag: str) -> str:
        cells = (
            f'<{tag} style="text-align:{"right" if at in self.numbers else "left"}">'
            f"{escape(cell)}</{tag}>"
            for at, cell in enumerate(row)
        )
        return f"<tr>{''.join(cells)}</tr>"


def _one_line(cell: str) -> str:
    return printable(cell).replace("\n", "\\n").replace("\t", "\\t")
