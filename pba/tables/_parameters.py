"""What a table gives: its parameters, and all else that it says."""

from typing import Any

from pba.tables._cells import as_name


class Parameters(dict[Any, Any]):
    """A dict of parameters by name, or by a tuple of names for a group.

    Attributes:
        sheet: The name of the sheet that was read, or None.
        labels: The description of each parameter that has one.
        types: "probability", "utility", "cost", "rate" or "ratio", where the table says.
        cells: The workbook cell or defined name of each parameter, from the ``cell`` column.
        estimates: The point estimate of each row that has one, whether a mean or a median.
        psa: The distribution that the table gives for a parameter that was read as a p-box.
        readings: How a row was read, in words, where it did not simply state its statistics.
        unused_columns: The filled columns that were not used, in words.
        unused_rows: The filled rows, and single cells, that were not used, in words.
        warnings: What was read as written, but may not be what was meant.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.sheet: str | None = None
        self.labels: dict[str, str] = {}
        self.types: dict[str, str] = {}
        self.cells: dict[str, str] = {}
        self.estimates: dict[str, float] = {}
        self.psa: dict[str, Any] = {}
        self.readings: dict[str, str] = {}
        self.unused_columns: list[str] = []
        self.unused_rows: list[str] = []
        self.warnings: list[str] = []

    def __missing__(self, key: Any) -> Any:
        """A name that Python spells otherwise, as it does µ, is found as it was typed too."""
        if isinstance(key, str) and as_name(key) != key:
            return self[as_name(key)]
        raise KeyError(key)
