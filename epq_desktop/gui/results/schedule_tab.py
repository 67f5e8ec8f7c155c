"""The dated schedule."""

from PySide6.QtWidgets import QLayout

from epq_desktop.gui.background.solving import Result
from epq_desktop.gui.documents import exports
from epq_desktop.gui.editor.setting_editors import SettingEdit
from epq_desktop.gui.editor.settings_tabs import settings_grid
from epq_desktop.gui.results.tab import ResultTab
from epq_desktop.gui.table_view import TableStack
from epq_desktop.gui.widgets import button, column, row
from epq_desktop.inputs.setting_table import SCHEDULE_SETTINGS
from epq_desktop.presentation.tables import Table
from epq_desktop.presentation.schedule_tables import schedule_tables


class ScheduleTab(ResultTab):
    def build(self) -> QLayout:
        self.tables = TableStack(most_rows=13)
        self._listed: list[Table] = []
        self.editors = {name: SettingEdit(self.state, name) for name in SCHEDULE_SETTINGS}
        grid = settings_grid(self.editors, across=3)
        actions = row(
            button("Print…", self._print),
            button("PDF…", self._save_pdf),
            button("CSV…", self._save_csv),
        )
        grid.addLayout(actions, 1, 4, 1, 2)
        return column(grid, self.tables)

    def present(self, result: Result) -> None:
        plan = result.plan

        def show(tables: list[Table]) -> None:
            self._listed = tables
            self.tables.show_tables(tables, plan.problem.products)

        self._listed = []
        self.compute(lambda _: schedule_tables(plan), show)

    def _print(self) -> None:
        from epq_desktop.gui import report

        if self._listed:
            report.print_document(self, report.tables_document(self._listed))

    def _save_pdf(self) -> None:
        from epq_desktop.gui import report

        if self._listed:
            report.export_pdf(self, report.tables_document(self._listed), "Schedule")

    def _save_csv(self) -> None:
        if self._listed:
            exports.export_table(self, self._listed[0])
