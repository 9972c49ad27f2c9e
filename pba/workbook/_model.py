"""A workbook as a function, checked against the values that it was saved with."""

import functools
import inspect
import numbers
import pickle
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pba._checks import Array, nearest
from pba.runs import ModelError, batch, keywords
from pba.workbook._areas import Cell, WorkbookError
from pba.workbook._compiler import Compiler, agree
from pba.workbook._constants import precedents
from pba.workbook._file import UNKNOWN, Book
from pba.workbook._places import locate_inputs, locate_outputs, reading
from pba.workbook._program import Node, Program
from pba.workbook._values import Error, cases, is_number, read_number

#: Runs at once. More would gain nothing, and the second limit caps the memory that they take.
_BATCH, _NUMBERS_HELD = 4096, 2**25


def _show(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return f"the text {value[:60]!r}" if isinstance(value, str) else str(value).upper()


def _some(things: Iterable[Any], shown: int = 5) -> str:
    names = [str(thing) for thing in things]
    return ", ".join(names[:shown]) + (f" and {len(names) - shown:,} more" if names[shown:] else "")


class WorkbookModel:
    """A workbook's outputs as a function of its inputs, which are numbers or arrays by name.

    Attributes:
        inputs: Each input's cell.
        cells: The same, with the fixed cells too.
        outputs: Each output's cell, by its label.
        warnings: What was found on loading that may not be meant.
        checked: The number of formulas that agreed with their stored values.
    """

    vectorized = True

    def __init__(
        self,
        path: Path,
        cells: Mapping[str, str],
        outputs: Any,
        fixed: Mapping[str, Any],
        *,
        named_only: Collection[str] = (),
    ) -> None:
        """Those of `cells` that are `fixed` are no inputs. `named_only` must be defined names."""
        self._file, self.checked = path.name, 0
        self.warnings: list[str] = []
        with reading(path):
            book = Book(path)
            if book.calculation.get("fullPrecision") in ("0", "false"):
                raise WorkbookError(
                    'it rounds each cell as it is shown. Turn off "Set precision as displayed" in '
                    "Excel's advanced options, and save it"
                )
            self._outputs = locate_outputs(book, outputs)
            places = locate_inputs(book, cells, named_only)
            inputs = {name: cell for name, cell in places.items() if name not in fixed}
            self._compile(book, inputs, {places[name]: value for name, value in fixed.items()})
        self.cells = {name: str(cell) for name, cell in places.items()}
        self.inputs = {name: self.cells[name] for name in inputs}
        self.outputs = {
            ", ".join(map(str, key)) or "Outcome": str(cell) for key, cell in self._outputs.items()
        }

    def _compile(self, book: Book, inputs: dict[str, Cell], fixed: dict[Cell, Any]) -> None:
        saved = self._saved(book, [*inputs.values(), *fixed])
        settings = {cell: _setting(cell, value, saved[cell]) for cell, value in fixed.items()}
        nodes = [Node("input", (), cell, numeric=False) for cell in inputs.values()]
        given = dict(settings)
        for name, node in zip(inputs, nodes, strict=True):
            value, cell = saved[node.cell], node.cell
            if isinstance(value, str) and read_number(value) is None and not book.formula(cell):
                raise WorkbookError(f"the input {name!r} is {cell}, which holds {_show(value)}")
            node.numeric = isinstance(value, float)
            # To Excel, 1 is not TRUE.
            given[cell] = Node("as logical", (node,), cell, False) if type(value) is bool else node
        compiler = Compiler(book, given)
        compiler.compile(self._outputs.values())
        results = [compiler.snapped(compiler.values[cell]) for cell in self._outputs.values()]
        self._program = Program(nodes, results, compiler.values)
        if not (changed := [cell for cell, value in settings.items() if value != saved[cell]]):
            found = compiler.values | self._program.cells([saved[node.cell] for node in nodes])
        else:  # The same cells again, with the settings that they were saved with.
            again = Compiler(book, saved, lenient=True)
            again.compile(compiler.values)
            found = {cell: x for cell, x in again.values.items() if cell not in again.kept}
        self._check(book, {cell: x for cell, x in found.items() if cell not in given})
        for cell, value in zip(self._outputs.values(), results, strict=True):
            if isinstance(value, str | Error):
                raise WorkbookError(_complaint(cell, value, getattr(value, "origin", None)))
        reached = zip(inputs.items(), self._program.reached, strict=True)
        idle = [f"{name} ({cell})" for (name, cell), used in reached if not used]
        idle += [str(cell) for cell in changed if cell not in compiler.values]
        if idle:
            self.warnings.append(
                f"No output depends on {_some(idle, 20)}. Check the cell, and any switch that "
                "passes it by"
            )
        self._check_fixed(book, inputs, list(fixed))
        if compiler.kept:
            self.warnings.append(
                f"The stored values of {_some(compiler.kept)} are used unchecked: pba does not "
                "calculate their functions, and no input reaches them"
            )

    def _check_fixed(self, book: Book, inputs: dict[str, Cell], fixed: list[Cell]) -> None:
        """Warn of a fixed value over a formula of the inputs, as a table's derived rows give."""
        compiler = Compiler(book, {}, lenient=True)

        def behind(cells: list[Cell]) -> list[str]:
            found = precedents(compiler, list(cells))
            return [name for name, cell in inputs.items() if cell in found]

        if names := behind(fixed):
            self.warnings.append(
                f"Fixed values replace the formulas in {_some(c for c in fixed if behind([c]))}, "
                f"which lead back to {_some(names)}. To keep a formula, leave out its row"
            )

    def _saved(self, book: Book, cells: list[Cell]) -> dict[Cell, Any]:
        """The values with which the cells that we replace were saved."""
        compiler = Compiler(book, {}, lenient=True)
        compiler.compile(cells)
        if draws := compiler.drew_at_random():
            self.warnings.append(
                f"The workbook was saved on a random draw (in {_some(draws, 3)}), so the inputs "
                "and results that it shows are not its base case. Take the means from other cells"
            )
        stored = {cell: book.stored(cell) for cell in cells}
        return {cell: compiler.values[cell] if x is UNKNOWN else x for cell, x in stored.items()}

    def _check(self, book: Book, found: dict[Cell, Any]) -> None:
        """Compare what we make of each formula with its stored value."""
        formulas = [cell for cell, x in found.items() if type(x) is not Node and book.formula(cell)]
        stored = {cell: x for cell in formulas if (x := book.stored(cell)) is not UNKNOWN}
        # Programs that cannot calculate store nothing, or store 0 and ask Excel to do it.
        asks = book.calculation.get("fullCalcOnLoad") in ("1", "true")
        if asks and all(value == 0 for value in stored.values()):
            stored = {}
        # What cancels to 0 keeps a rounding error of the size of the model's totals.
        totals = [stored.get(cell) for cell in self._outputs.values()]
        noise = 1e-13 * max([1e3, *(abs(x) for x in totals if isinstance(x, float))])
        for cell, value in stored.items():
            if not agree(found[cell], value, noise):
                raise WorkbookError(
                    f"{cell} was saved as {_show(value)}, but its formula gives "
                    f"{_show(found[cell])}. Recalculate the workbook (Ctrl+Alt+F9 in Excel) and "
                    "save it. If this remains, pba and the program that saved it differ on that "
                    "formula: write it another way"
                )
        self.checked = len(stored)
        if unchecked := [cell for cell in formulas if cell not in stored]:
            self.warnings.append(
                f"There is no stored value to check against in {_some(unchecked, 1)}. Open the "
                "workbook in Excel or LibreOffice and save it, and every formula will be checked"
            )

    @property
    def __signature__(self) -> inspect.Signature:
        return keywords(self.inputs)

    def __call__(self, /, **values: Any) -> Any:
        if values.keys() != self.inputs.keys():
            faults = [
                f"has no input {x!r}{nearest(x, self.inputs)}"
                for x in values
                if x not in self.inputs
            ]
            faults += [f"needs {name!r}" for name in self.inputs if name not in values]
            raise TypeError(f"the model of {self._file} {', and '.join(faults)}")
        shape, columns = batch({name: values[name] for name in self.inputs})
        table = np.empty((len(self._outputs), int(np.prod(shape))))
        size = max(1, min(_BATCH, _NUMBERS_HELD // (self._program.width + 1)))
        for start in range(0, table.shape[1], size):
            part = slice(start, start + size)
            self._run([x if isinstance(x, float) else x[part] for x in columns], table[:, part])
        results = [row.reshape(shape) if shape else row.item() for row in table]
        keys = list(self._outputs)
        if len(keys[0]) == 2:
            return {
                key[0]: (results[at], results[at + 1]) for at, key in enumerate(keys) if at % 2 == 0
            }
        return {key[0]: x for key, x in zip(keys, results, strict=True)} if keys[0] else results[0]

    def _run(self, inputs: list[Any], table: Array) -> None:
        for row, cell, result in zip(
            table, self._outputs.values(), self._program(inputs), strict=True
        ):
            for mask, value in cases(result):
                if is_number(value) or isinstance(value, bool):
                    np.copyto(row, value, where=mask)
                    continue
                run = [float(x[np.argmax(mask)]) if np.ndim(x) else x for x in inputs]
                origin = self._program.origin(value, run) if isinstance(value, Error) else None
                problem = f"in {self._file} fails: {_complaint(cell, value, origin)}"
                raise ModelError(problem, dict(zip(self.inputs, run, strict=True)))

    def __repr__(self) -> str:
        return f"<the model in {self._file}, from {self.inputs} to {self.outputs}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker is sent the model with every batch, so it is packed once and unpacked once."""
        if "_packed" not in vars(self):
            self._packed = pickle.dumps(vars(self))
        return _unpack, (self._packed,)


@functools.lru_cache(4)
def _unpack(packed: bytes) -> WorkbookModel:
    model = object.__new__(WorkbookModel)
    vars(model).update(pickle.loads(packed), _packed=packed)
    return model


def _complaint(cell: Cell, value: Any, origin: Any) -> str:
    if isinstance(value, Error):
        return f"the output {cell} is {value}, which began in {origin}"
    return f"the output {cell} is {_show(value)}, and must be a number"


def _setting(cell: Cell, value: Any, saved: Any) -> Any:
    """A fixed value as the kind of value that its cell holds."""
    if isinstance(value, str):
        return value
    if not isinstance(value, numbers.Real | np.bool_) or not np.isfinite(float(value)):
        raise WorkbookError(f"the fixed value of {cell} must be a number or text; got {value!r}")
    if isinstance(saved, str) and re.fullmatch("true|false", saved, re.IGNORECASE):
        return str(bool(value)).upper()
    if isinstance(saved, str) and saved and read_number(saved) is None:
        raise WorkbookError(f"{cell} is given the value {value}, but holds {_show(saved)}")
    if isinstance(saved, str) and read_number(saved) == value:
        return saved
    return bool(value) if isinstance(saved, bool) else float(value)
