"""The right pane: headline figures, then tabs."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QStackedWidget, QTabWidget, QWidget

from epq_desktop.analysis.diagnosis import Diagnosis
from epq_desktop.gui.background.activity import Activity
from epq_desktop.gui.background.solving import Result, Solving
from epq_desktop.gui.documents.document_state import DocumentState
from epq_desktop.gui.results.insight_tabs import CyclesTab, SavingsTab, SensitivityTab
from epq_desktop.gui.results.no_plan_page import NoPlanPage
from epq_desktop.gui.results.plan_tabs import MethodsTab, PlanTab, StockTab, TradeOffTab, WheelTab
from epq_desktop.gui.results.scenarios_tab import ScenariosTab
from epq_desktop.gui.results.schedule_tab import ScheduleTab
from epq_desktop.gui.results.tab import ResultTab
from epq_desktop.gui.widgets import MARK_TINT, Banner, Text, column, row, set_faded
from epq_desktop.presentation import plan_tables

_WELCOME = (
    "Type your products on the left, or paste them from Excel with their headings.\n\n"
    "Four figures per product are enough: demand, production rate, setup cost and holding cost. "
    "The plan appears here as soon as they are filled in."
)
_INSIGHTS = {"Savings": SavingsTab, "Sensitivity": SensitivityTab, "Practical cycles": CyclesTab}


class _Headline(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.label, self.value, self.unit = (
            Text(faint=True),
            Text(size=1.7, bold=True),
            Text(faint=True),
        )
        layout = column(self.label, self.value, self.unit)
        layout.setSpacing(0)
        self.setLayout(layout)

    def show_figure(self, headline: plan_tables.Headline) -> None:
        for text, words in zip(
            (self.label, self.value, self.unit),
            (headline.label, headline.text, headline.unit),
            strict=True,
        ):
            text.setText(words)


class ResultsPane(QWidget):
    def __init__(self, state: DocumentState, solving: Solving, activity: Activity) -> None:
        super().__init__()
        self.state, self.solving = state, solving
        self.headlines = [_Headline() for _ in range(5)]
        self.decision, self.notice, self.hint = Text(), Banner(MARK_TINT), Banner()
        self.tabs, self._insights = QTabWidget(), QTabWidget(documentMode=True)
        self.tabs.setAccessibleName("Results")
        self._insights.setAccessibleName("Insights")
        self.pages: dict[str, ResultTab] = {}
        kinds = {
            "Plan": PlanTab,
            "Stock": StockTab,
            "Wheel": WheelTab,
            "Trade-off": TradeOffTab,
            "Methods": MethodsTab,
        }
        for title, kind in (
            kinds | _INSIGHTS | {"Scenarios": ScenariosTab, "Schedule": ScheduleTab}
        ).items():
            self.pages[title] = page = kind(state, activity)
            (self._insights if title in _INSIGHTS else self.tabs).addTab(page, title)
        self.tabs.insertTab(len(kinds), self._insights, "Insights")

        self.figures, self.no_plan, self._welcome = QWidget(), NoPlanPage(state), QWidget()
        self.figures.setLayout(
            column(row(*((h, 1) for h in self.headlines)), self.decision, (self.tabs, 1), self.hint)
        )
        self._welcome.setLayout(column(Text(_WELCOME, 1.1, faint=True), None, margin=24))
        self.stack = QStackedWidget()
        for widget in (self._welcome, self.figures, self.no_plan):
            self.stack.addWidget(widget)
        self.setLayout(column(self.notice, (self.stack, 1), margin=8))

        # Most edits are solved before this fires, so the results do not flicker.
        self._ageing = QTimer(self, singleShot=True, interval=250)
        self._ageing.timeout.connect(self._fade)
        solving.outdated.connect(self._outdated)
        solving.solved.connect(self._show_result)
        solving.no_plan.connect(self._show_no_plan)
        solving.stopped.connect(self._show_stop)
        solving.hinted.connect(self._show_hint)
        state.replaced.connect(self._clear)

    def open_tab(self, title: str) -> ResultTab:
        page = self.pages[title]
        if title in _INSIGHTS:
            self._insights.setCurrentWidget(page)
        self.tabs.setCurrentWidget(self._insights if title in _INSIGHTS else page)
        return page

    def _clear(self) -> None:
        self.hint.hide()
        self._offer(None, self._welcome)

    def _offer(self, result: Result | None, view: QWidget) -> None:
        self._ageing.stop()
        self.notice.hide()
        set_faded(self.stack, False)
        for page in self.pages.values():
            page.set_result(result)
        self.stack.setCurrentWidget(view)

    def _outdated(self) -> None:
        set_faded(self.hint, True)
        if not self._ageing.isActive():
            self._ageing.start()

    def _fade(self) -> None:
        set_faded(self.stack, self.stack.currentWidget() is not self._welcome)

    def _show_result(self, result: Result) -> None:
        plan = result.plan
        for tile, headline in zip(self.headlines, plan_tables.headlines(plan), strict=True):
            tile.show_figure(headline)
        self.decision.setText(f"{plan_tables.decision(plan)} {plan_tables.proof(plan)}")
        is_wheel = plan.problem.settings.policy == "wheel"
        self.tabs.setTabVisible(self.tabs.indexOf(self.pages["Wheel"]), is_wheel)
        if is_wheel:
            self.hint.hide()
        self._offer(result, self.figures)
        if self.solving.current is None:  # a drag has moved on
            self._outdated()

    def _show_no_plan(self, diagnosis: Diagnosis) -> None:
        self.no_plan.explain(diagnosis)
        self._offer(None, self.no_plan)

    def _show_stop(self, why: str, may_retry: bool) -> None:
        if self.solving.current is None:
            self._fade()
            why += " The results below are for earlier inputs." * (
                self.stack.currentWidget() is self.figures
            )
        self.notice.say(why, "Solve again", self.solving.solve_now if may_retry else None)

    def _show_hint(self, text: str) -> None:
        set_faded(self.hint, False)
        if text:
            self.hint.say(
                text, "Use a wheel", lambda: self.state.set("Change policy", {"policy": "wheel"})
            )
        else:
            self.hint.hide()
