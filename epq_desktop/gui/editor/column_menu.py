"""Adding, removing, sorting and relabelling the product table's columns."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from epq_desktop.gui import dialogs
from epq_desktop.gui.documents.document_state import DocumentState
from epq_desktop.gui.widgets import add_action, literal, tip
from epq_desktop.inputs.document import Column
from epq_desktop.inputs.editing import sorted_by, with_fields
from epq_desktop.inputs.fields import BASIC, FIELDS, Kind
from epq_desktop.inputs.units import TIME_UNITS


class ColumnMenus:
    def __init__(self, state: DocumentState, parent: QWidget) -> None:
        self.state, self.parent = state, parent

    def fill_additions(self, menu: QMenu) -> None:
        """Only what the table lacks, by topic, so that a plain table stays plain."""
        menu.clear()
        groups: dict[str, list[str]] = {}
        for name, field in FIELDS.items():
            if self.state.inputs.column(name) is None:
                groups.setdefault(field.group, []).append(name)
        for group, names in groups.items():
            target = menu if group == BASIC else menu.addMenu(group)
            target.setToolTipsVisible(True)
            if group != BASIC and len(names) > 1:
                add_action(target, "All of these", partial(self._add, names))
                target.addSeparator()
            for name in names:
                add_action(target, FIELDS[name].label, partial(self._add, [name])).setToolTip(
                    tip(FIELDS[name].help)
                )
        menu.addSeparator()
        add_action(menu, "A column of your own…", self._add_own)

    def _add(self, names: list[str]) -> None:
        self.state.edit(
            "Add column", with_fields(self.state.inputs, names, self.state.settings.time_unit)
        )

    def _add_own(self) -> None:
        inputs = self.state.inputs
        if heading := dialogs.ask_text(self.parent, "Heading of the new column:"):
            own = Column(heading, (None,) * inputs.row_count, own=True)
            self.state.edit("Add column", inputs.with_columns([*inputs.columns, own]))

    def fill_for_column(self, menu: QMenu, at: int) -> None:
        menu.clear()
        if not 0 <= at < len(self.state.inputs.columns):
            return
        column = self.state.inputs.columns[at]
        name = literal(column.label)
        add_action(menu, f"Sort by {name}, &ascending", partial(self.sort, at, False))
        add_action(menu, f"Sort by {name}, &descending", partial(self.sort, at, True))
        field = None if column.own else FIELDS[column.name]
        if field and field.has_time:
            units = menu.addMenu("These &figures are")
            for unit in (*TIME_UNITS, "minute"):
                words = f"in {unit}s" if field.kind is Kind.TIME else f"per {unit}"
                action = add_action(
                    units,
                    words,
                    partial(self._replace, "Change unit", at, [replace(column, unit=unit)]),
                )
                action.setCheckable(True)
                action.setChecked(unit == column.unit)
        if field is None or not (field.required or field.kind is Kind.TEXT):
            add_action(menu, f"&Remove {name}", partial(self._replace, "Remove column", at, []))

    def sort(self, at: int, descending: bool) -> None:
        self.state.edit("Sort", sorted_by(self.state.inputs, at, descending))

    def _replace(self, verb: str, at: int, new: list[Column]) -> None:
        inputs = self.state.inputs
        self.state.edit(
            verb, inputs.with_columns([*inputs.columns[:at], *new, *inputs.columns[at + 1 :]])
        )
