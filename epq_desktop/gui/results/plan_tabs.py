"""The tabs that show the plan itself."""

from dataclasses import replace

from PySide6.QtCore import QStringListModel
from PySide6.QtWidgets import QComboBox, QLayout, QListView

from epq_desktop.gui.background.solving import Result
from epq_desktop.gui.results.tab import ResultTab
from epq_desktop.gui.table_view import TableBlock
from epq_desktop.gui.widgets import Text, button, caption, column, row
from epq_desktop.presentation import plan_tables


class ProductChoice(QComboBox):
    """All products, or one. It keeps its choice while that product exists."""

    def __init__(self) -> None:
        super().__init__()
        self._names: tuple[str, ...] = ()
        self._list, view = QStringListModel(self), QListView()
        view.setUniformItemSizes(True)
        self.setView(view)
        self.setModel(self._list)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(16)
        self.setStyleSheet(
            "QComboBox {combobox-popup: 0}"
        )  # a plain list opens at once, however long

    def offer(self, names: tuple[str, ...]) -> None:
        if names != self._names:
            chosen = None if self.product is None else self._names[self.product]
            self._names = names
            self._list.setStringList(["All products", *names])
            self.setCurrentIndex(names.index(chosen) + 1 if chosen in names else 0)

    @property
    def product(self) -> int | None:
        return self.currentIndex() - 1 if self.currentIndex() > 0 else None


class PlanTab(ResultTab):
    def build(self) -> QLayout:
        self.products, self.costs, self.limits = TableBlock(10), TableBlock(), TableBlock()
        layout = column(
            self.products, row(column(self.costs, None), (column(self.limits, None), 1)), None
        )
        layout.setSpacing(7)
        return layout

    def present(self, result: Result) -> None:
        plan = result.plan
        self.products.show_table(plan_tables.product_table(plan), plan.problem.products)
        self.costs.show_table(plan_tables.cost_table(plan))
        self.costs.setFixedWidth(max(self.costs.natural_width + 30, 180))
        limits = plan_tables.limit_table(plan)
        # The highlight says what the last column would; the room is needed.
        self.limits.show_table(
            replace(
                limits,
                series=limits.series[:-1],
                note="Highlighted limits bind: they hold the plan back.",
            )
        )


class StockTab(ResultTab):
    def build(self) -> QLayout:
        from epq_desktop.gui.charts.stock_chart import StockChart

        self.chart, self.choice, self.readout = StockChart(), ProductChoice(), Text(faint=True)
        self.readout.setWordWrap(False)
        self.readout.setMinimumWidth(10)
        self.choice.activated.connect(self.refresh)
        self.chart.hovered.connect(lambda text: self.readout.setText(text or self._hint))
        tools = row(
            caption("Show", self.choice),
            self.choice,
            (self.readout, 1),
            button("Copy", self.chart.copy),
            button("Save…", self.chart.save),
        )
        return column(tools, (self.chart, 1))

    def present(self, result: Result) -> None:
        from epq_desktop.gui.charts.base import MOST_DRAWN

        names = result.plan.problem.products
        self.choice.offer(names)
        self._hint = "Point at the chart for values."
        if self.choice.product is None:
            many = f"The {MOST_DRAWN} costliest products. " * (len(names) > MOST_DRAWN)
            self._hint = f"{many}Pick a product to see its five phases."
        self.readout.setText(self._hint)
        self.chart.show_plan(result.plan, self.choice.product)


class TradeOffTab(ResultTab):
    needs_all_methods = True

    def build(self) -> QLayout:
        from epq_desktop.gui.charts.trade_off_chart import TradeOffChart

        self.chart, self.words = TradeOffChart(), Text()
        self.chart.picked.connect(self._pick)
        tools = button("Copy", self.chart.copy), button("Save…", self.chart.save)
        return column(row((self.words, 1), *tools), (self.chart, 1))

    def present(self, result: Result) -> None:
        plan = result.plan
        if not result.is_complete:  # the old curve stays, since a drag may be going on
            self.words.setText("Solving the other methods…")
            return
        words = plan_tables.next_unit_of_space(plan, result.curve)
        if result.curve is not None:
            words += " Click or drag to pick a plan."
        if plan.is_wheel:
            words += " The curve is this wheel's; other methods may use other wheels."
        self.words.setText(words)
        self.chart.show_front(plan, result.solution.plans, result.curve)

    def _pick(self, space: float, gesture: object) -> None:
        self.state.set("Pick a plan", {"method": "bom", "space_cap": space}, gesture)


class MethodsTab(ResultTab):
    needs_all_methods = True

    def build(self) -> QLayout:
        self.methods, self.words = TableBlock(), Text(faint=True)
        self.methods.view.activated.connect(lambda index: self._use(index.row()))
        return column(self.methods, self.words, None)

    def present(self, result: Result) -> None:
        self._keys = list(result.solution.plans)
        self.methods.show_table(plan_tables.method_table(result.solution, result.plan.method))
        advice = "Double-click a method, or press Enter on it, to use it."
        self.words.setText(advice if result.is_complete else "Solving the other methods…")

    def _use(self, line: int) -> None:
        self.state.set("Change method", {"method": self._keys[line]})


class WheelTab(ResultTab):
    def build(self) -> QLayout:
        from epq_desktop.gui.charts.wheel_chart import WheelChart

        self.chart, self.periods = WheelChart(), TableBlock(16)
        self.chart.setMinimumHeight(370)
        return column((self.chart, 1), self.periods)

    def present(self, result: Result) -> None:
        self.chart.show_plan(result.plan)
        self.periods.show_table(plan_tables.period_table(result.plan))
