"""Reading the text form of the Lif_T authors: a graph file and a file of frames."""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from lift._errors import LiftError
from lift._ldp.problem import Array
from lift._ldp.validation import MAX_EDGES, MAX_NODES, NumberedProblem, checked_problem

_MAX_LINE = 1000
_Row = tuple[int, list[float]]  # a line's number, and the numbers on it


class _Table:
    """Lines that all have the fields named in `form`."""

    def __init__(self, name: str, form: str, limit: int) -> None:
        self._name, self._form, self._limit = name, form, limit
        self._width = form.count(",") + 1
        self._numbers, self._lines = array("d"), array("q")

    def append(self, line: int, numbers: list[float]) -> None:
        self._lines.append(line)
        if len(numbers) != self._width:
            raise LiftError(f"{self.place(-1)}: {len(numbers)} fields. Give `{self._form}`.")
        if len(self._lines) > self._limit:
            raise LiftError(f"{self.place(-1)}: more than {self._limit:,} lines `{self._form}`.")
        self._numbers.extend(numbers)

    def place(self, row: int) -> str:
        return f"{self._name}, line {self._lines[row]}"

    def values(self) -> Array:
        return np.frombuffer(self._numbers).reshape(-1, self._width)

    def rows_by_node(self, n: int) -> Array:
        """The row that begins with each node, or -1."""
        rows = np.full(n, -1)
        for row, node in enumerate(self.values()[:, 0].tolist()):
            if not (0 <= node < n and node.is_integer()):
                raise LiftError(
                    f"{self.place(row)}: unknown node {node:.15g}. "
                    f"The {n} nodes are numbered from 0."
                )
            if rows[int(node)] >= 0:
                raise LiftError(f"{self.place(row)}: node {node:.0f} is repeated. Give it once.")
            rows[int(node)] = row
        return rows


def from_text(graph: str, graph_name: str, frames: str, frames_name: str) -> NumberedProblem:
    """Every edge is both a base and a lifted edge, with the same cost."""
    n, costs, edges = _graph(graph, graph_name)
    times = _Table(frames_name, "node,frame", MAX_NODES)
    for line, numbers in _rows(frames, frames_name):
        times.append(line, numbers)
    time_rows, cost_rows = times.rows_by_node(n), costs.rows_by_node(n)
    if (time_rows < 0).any():
        node = time_rows.argmin()
        raise LiftError(f"{frames_name}: node {node} has no frame. Add a line `{node},FRAME`.")

    def locate(key: str, entry: int | None) -> str:
        if entry is None:
            return graph_name
        if key == "frames":
            return times.place(time_rows[entry])
        return costs.place(cost_rows[entry]) if key == "node_costs" else edges.place(entry)

    lists = {
        "frames": times.values()[time_rows, 1],
        "node_costs": np.append(costs.values()[:, 1], 0.0)[cost_rows],
        "base": edges.values(),
        "lifted": edges.values(),
    }
    return checked_problem(lists, locate)


def _graph(text: str, name: str) -> tuple[int, _Table, _Table]:
    """The number of nodes, the node costs that follow it, and the edges after a blank line."""
    rows = _rows(text, name)
    previous, header = next(rows, (1, []))
    if len(header) != 1 or not (0 <= header[0] <= MAX_NODES and header[0].is_integer()):
        raise LiftError(
            f"{name}, line {previous}: begin with the number of nodes, at most {MAX_NODES:,}."
        )
    costs, edges = _Table(name, "node,cost", MAX_NODES), _Table(name, "from,to,cost", MAX_EDGES)
    table = costs
    for line, numbers in rows:
        if line > previous + 1 or len(numbers) == 3:
            table = edges
        table.append(line, numbers)
        previous = line
    return int(header[0]), costs, edges


def _rows(text: str, name: str) -> Iterator[_Row]:
    """The lines that hold anything. Spreadsheets pad them with separators, which are dropped."""
    # Where semicolons or tabs part the fields, a comma can only be a decimal one.
    decimal_commas = re.search(r'[\d"][;\t] *["\d-]', text) is not None
    line, counted = 1, 0
    for found in re.finditer(r"[^\n]+", text):
        line += text.count("\n", counted, found.start())
        counted = found.end()
        if counted - found.start() > _MAX_LINE:
            raise LiftError(f"{name}, line {line}: over {_MAX_LINE} characters. Is it a problem?")
        content = found[0].replace('"', "").rstrip(",; \t\r")
        content = content.replace(",", ".").replace(";", ",") if decimal_commas else content
        try:
            numbers = list(map(float, content.split("," if "," in content else None)))
        except ValueError:
            raise LiftError(
                f"{name}, line {line}: cannot read {found[0].strip()[:40]!r}. "
                "Give numbers, separated by commas."
            ) from None
        if numbers:
            yield line, numbers
