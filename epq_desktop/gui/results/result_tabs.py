"""Every results tab in its place. Those with nothing to say about the plan are hidden."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QTabWidget

from epq_desktop.gui.background.activity import Activity
from epq_desktop.gui.background.advising import Advising
from epq_desktop.gui.background.solving import Result
from epq_desktop.gui.results.insight_tabs import CyclesTab, SavingsTab, SensitivityTab
from epq_desktop.gui.results.method_tabs import MethodsTab, TradeOffTab
from epq_desktop.gui.results.next_steps_tab import NextStepsTab
from epq_desktop.gui.results.plan_tabs import PlanTab, StockTab, WheelTab
from epq_desktop.gui.results.plant_tab import PlantTab
from epq_desktop.gui.results.scenarios_tab import ScenariosTab
from epq_desktop.gui.results.schedule_tab import ScheduleTab
from epq_desktop.gui.results.tab import ResultTab
from epq_desktop.gui.results.today_tab import TodayTab
from epq_desktop.gui.results.variation_tabs import FillRateTab, SalesTab, SimulationTab
from epq_desktop.gui.state.document_state import DocumentState
from epq_desktop.gui.widgets import offer_tab

# Each kind of tab, and the tab that it shares with others, if any.
_TABS: tuple[tuple[type[ResultTab], str], ...] = (
    (PlanTab, ""),
    (PlantTab, ""),
    (StockTab, ""),
    (WheelTab, ""),
    (ScheduleTab, ""),
    (NextStepsTab, ""),
    (SimulationTab, "Demand"),
    (FillRateTab, "Demand"),
    (SalesTab, "Demand"),
    (TradeOffTab, "Trade-off"),
    (MethodsTab, "Trade-off"),
    (TodayTab, "Insights"),
    (CyclesTab, "Insights"),
    (SavingsTab, "Insights"),
    (SensitivityTab, "Insights"),
    (ScenariosTab, "Insights"),
)


class ResultTabs(QTabWidget):
    def __init__(self, state: DocumentState, activity: Activity, advising: Advising) -> None:
        super().__init__()
        self.setAccessibleName("Results")
        self._selection = state.selection
        self.pages: dict[str, ResultTab] = {}
        self._holders: dict[str, QTabWidget] = {}
        self._groups: dict[str, QTabWidget] = {}
        for kind, group in _TABS:
            title = kind.title
            needs = (advising,) if kind is NextStepsTab else ()
            self.pages[title] = page = kind(state, activity, *needs)
            self._holders[title] = self._group(group) if group else self
            self._holders[title].addTab(page, title)
        self.machines = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.machines.setAccessibleName("Machine shown")
        self.machines.setMaximumWidth(150)
        self.machines.activated.connect(self._choose_machine)
        self.setCornerWidget(self.machines, Qt.Corner.TopRightCorner)
        self._selection.machine_changed.connect(self._follow_machine)

    def _group(self, title: str) -> QTabWidget:
        if title not in self._groups:
            self._groups[title] = tabs = QTabWidget(documentMode=True)
            tabs.setAccessibleName(title)
            self.addTab(tabs, title)
        return self._groups[title]

    @property
    def titles(self) -> list[str]:
        """Of the tabs that are offered at present."""
        return [
            title
            for title, holder in self._holders.items()
            if holder.isTabVisible(holder.indexOf(self.pages[title]))
        ]

    @property
    def current_page(self) -> ResultTab:
        shown = self.currentWidget()
        page = shown.currentWidget() if isinstance(shown, QTabWidget) else shown
        assert isinstance(page, ResultTab)
        return page

    def open(self, title: str) -> ResultTab:
        page, holder = self.pages[title], self._holders[title]
        holder.setCurrentWidget(page)
        self.setCurrentWidget(page if holder is self else holder)
        return page

    def set_result(self, result: Result | None) -> None:
        applying = {t for t, page in self.pages.items() if result and page.applies(result.plan)}
        if result:
            self._offer_machines(result)
        for title, page in self.pages.items():
            page.set_result(result if title in applying else None)
        if result and applying != set(self.titles):
            self._offer_tabs(applying)

    def _offer_tabs(self, titles: set[str]) -> None:
        if not any(self.pages[title] is self.current_page for title in titles):
            self.open(PlanTab.title)
        for title, holder in self._holders.items():
            offer_tab(holder, self.pages[title], title in titles)
        for group in self._groups.values():
            offer_tab(self, group, any(self._holders[t] is group for t in titles))

    def _offer_machines(self, result: Result) -> None:
        plan, box = result.plan, self.machines
        names = [t.machine for t in plan.timetables] if plan.problem.is_plant else []
        if [box.itemText(at) for at in range(1, box.count())] != names:
            box.clear()
            box.addItems(["All machines", *names])
        box.setVisible(bool(names))
        if self._selection.machine not in names:
            self._selection.select_machine(None)
        self._follow_machine()

    def next_machine(self) -> None:
        self._choose_machine((self.machines.currentIndex() + 1) % max(self.machines.count(), 1))

    def _choose_machine(self, at: int) -> None:
        self._selection.select_machine(self.machines.itemText(at) if at else None)

    def _follow_machine(self) -> None:
        machine = self._selection.machine
        self.machines.setCurrentIndex(0 if machine is None else self.machines.findText(machine))
