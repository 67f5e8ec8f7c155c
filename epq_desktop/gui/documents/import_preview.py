"""Shows how a file was read, and lets the planner correct it."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from epq_desktop.base.errors import InputError
from epq_desktop.base.progress import Cancelled, Progress
from epq_desktop.files.reading.choices import (
    NO_UNIT,
    PERCENT,
    Choices,
    Meaning,
    PreviewColumn,
    Reading,
)
from epq_desktop.files.reading.delimited import ENCODINGS
from epq_desktop.files.reading.told import unit_choices
from epq_desktop.gui import dialogs
from epq_desktop.gui.background.tasks import run_and_wait
from epq_desktop.gui.widgets import Text, caption, column, in_words, row
from epq_desktop.inputs.fields import FIELDS, Field, Kind

Read = Callable[[Choices, Progress], Reading]
_MARKS = {"Work it out": None, "Point: 1,234.5": ".", "Comma: 1.234,5": ","}


def read_with_preview(parent: QWidget, name: str, read: Read) -> Reading | None:
    """Asks only if something was guessed that the planner has not confirmed for this layout."""
    reading: Reading = run_and_wait(parent, f"Reading {name}", partial(read, Choices()))
    if not reading.needs_preview:
        return reading
    layout = [reading.sheets, [one.heading for one in reading.columns]]
    key = "layouts/" + hashlib.sha256(json.dumps(layout).encode()).hexdigest()[:24]
    choices = Choices()
    if stored := QSettings().value(key):
        sheet, meanings, decimal, encoding, confirmed = json.loads(str(stored))
        encoding = encoding if reading.guessed_encoding else None
        choices = Choices(sheet, {h: Meaning(*m) for h, m in meanings.items()}, decimal, encoding)
        if choices != Choices():
            reading = run_and_wait(parent, f"Reading {name}", partial(read, choices))
        remarks = reading.remarks
        if set(remarks.guesses) <= set(confirmed) and not (
            remarks.questions or remarks.unsure_of_decimal_mark
        ):
            return reading
    dialog = ImportPreview(parent, name, read, reading, choices)
    accepted = dialog.exec() == QDialog.DialogCode.Accepted
    dialog.deleteLater()
    if not accepted:
        return None
    chosen, reading = dialog.choices, dialog.reading
    QSettings().setValue(
        key,
        json.dumps(
            [
                chosen.sheet,
                chosen.meanings,
                chosen.decimal,
                chosen.encoding,
                reading.remarks.guesses,
            ]
        ),
    )
    return reading


class ImportPreview(QDialog):
    def __init__(
        self, parent: QWidget, name: str, read: Read, reading: Reading, choices: Choices
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {name}")
        self.resize(1080, 560)
        self._read, self.reading, self.choices = read, reading, choices
        self.grid, self.remarks = QTableWidget(), QListWidget()
        self.remarks.setWordWrap(True)
        self.grid.setAccessibleName("Columns and first rows")
        self.grid.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.remarks.setAccessibleName("Guesses and questions")
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = self.buttons.addButton(
            "Import", QDialogButtonBox.ButtonRole.AcceptRole
        )
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

        options = row()
        self.options: dict[str, QComboBox] = {}
        encoding = choices.encoding or reading.guessed_encoding
        for key, label, items, current in (
            (
                "sheet",
                "Sheet",
                {s: s for s in reading.sheets if len(reading.sheets) > 1},
                reading.sheet,
            ),
            ("decimal", "Decimal mark", _MARKS, choices.decimal),
            ("encoding", "Encoding", {e: e for e in (encoding, *ENCODINGS) if encoding}, encoding),
        ):
            if items:
                self.options[key] = box = _combo(items, current, partial(self._choose, key))
                options.addWidget(caption(label, box))
                options.addWidget(box)
        options.addStretch(1)
        lead = Text(
            "Check how the columns were read. What you confirm is remembered for files with "
            "these headings."
        )
        self.setLayout(
            column(lead, options, (self.grid, 3), (self.remarks, 1), self.buttons, margin=12)
        )
        self.import_button.setDefault(True)  # holds only once the button is in the dialog
        self._show()
        if reading.sheets and reading.remarks.questions:
            self._choose("sheet", reading.sheet)  # the sheet on show is the answer to "which?"

    def _choose(self, key: str, value: object) -> None:
        choices = replace(self.choices, **{key: value})  # type: ignore[arg-type]
        try:
            self.reading = run_and_wait(self, "Reading", partial(self._read, choices))
            self.choices = choices
        except (InputError, Cancelled) as error:
            dialogs.report(self, error)
        self._show()

    def _mean(self, heading: str, name: str | None, unit: str | None) -> None:
        self._choose("meanings", {**self.choices.meanings, heading: Meaning(name, unit)})

    def _show(self) -> None:
        columns, remarks = self.reading.columns, self.reading.remarks
        rows = max((len(one.first_cells) for one in columns), default=0)
        self.grid.setColumnCount(len(columns))
        self.grid.setRowCount(2 + rows)
        self.grid.setHorizontalHeaderLabels([one.heading for one in columns])
        self.grid.setVerticalHeaderLabels(["Read as", "Unit", *map(str, range(1, rows + 1))])
        for at, one in enumerate(columns):
            self._show_column(at, one)
        self.remarks.clear()
        icons = QStyle.StandardPixmap
        lines = [(icons.SP_MessageBoxCritical, str(question)) for question in remarks.questions]
        if remarks.unsure_of_decimal_mark:
            lines.append(
                (
                    icons.SP_MessageBoxQuestion,
                    "Some numbers, like 1,234, can be read two ways. Choose the decimal mark.",
                )
            )
        missing = [
            f.label
            for f in FIELDS.values()
            if f.required and not self.reading.document.inputs.column(f.name)
        ]
        lines += [
            (icons.SP_MessageBoxWarning, f"No column is read as {label}.")
            for label in missing
            if not self.reading.may_be_partial
        ]
        for icon, text in [
            *lines,
            *((icons.SP_MessageBoxInformation, guess) for guess in remarks.guesses),
        ]:
            self.remarks.addItem(QListWidgetItem(self.style().standardIcon(icon), in_words(text)))
        self.import_button.setEnabled(not remarks.questions)

    def _show_column(self, at: int, one: PreviewColumn) -> None:
        name, heading = one.meaning.field, one.heading
        fields = {"My own column": None, **{field.label: key for key, field in FIELDS.items()}}
        field_box = _combo(fields, name, lambda chosen: self._mean(heading, chosen, None))
        units = {"": None} if name is None else _unit_labels(FIELDS[name])
        unit = one.meaning.unit or (NO_UNIT if one.unit_is_known else None)
        unit_box = _combo(units, unit, partial(self._mean, heading, name))
        unit_box.setEnabled(name is not None and name != "product")
        for line, (box, what) in enumerate(((field_box, "Field"), (unit_box, "Unit"))):
            box.setAccessibleName(f"{what} of {heading}")
            self.grid.setCellWidget(line, at, box)
        for line, text in enumerate(one.first_cells, 2):
            self.grid.setItem(line, at, QTableWidgetItem(text))
        self.grid.setColumnWidth(
            at, max(150, min(self.fontMetrics().horizontalAdvance(heading) + 20, 260))
        )


def _unit_labels(field: Field) -> dict[str, str | None]:
    plain = {Kind.SHARE: "0.05 means 5%", Kind.RATE: "per time unit", Kind.TIME: "time units"}
    special = {NO_UNIT: plain.get(field.kind, field.unit), PERCENT: "5 means 5%"}
    timed = "{}s" if field.kind is Kind.TIME else "per {}"
    return {special.get(unit, timed.format(unit)): unit for unit in unit_choices(field)}


def _combo(
    items: Mapping[Any, str | None],
    current: object,
    chosen: Callable[[str | None], None],
) -> QComboBox:
    box = QComboBox()
    for label, value in items.items():
        box.addItem(label, value)
    values = list(items.values())
    box.setCurrentIndex(values.index(current) if current in values else -1)
    box.activated.connect(lambda: chosen(box.currentData()))
    return box
