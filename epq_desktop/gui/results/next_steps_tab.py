"""What to do next, and what the plan saves against today."""

from PySide6.QtWidgets import QLayout

from epq_desktop.gui.background.activity import Activity
from epq_desktop.gui.background.advising import Advising
from epq_desktop.gui.background.solving import Result
from epq_desktop.gui.documents.document_state import DocumentState
from epq_desktop.gui.editor.setting_editors import SettingEdit
from epq_desktop.gui.results.advice_lines import StepBanner, offer_undo
from epq_desktop.gui.results.tab import ResultTab
from epq_desktop.gui.table_view import TableBlock
from epq_desktop.gui.widgets import MARK_TINT, Banner, Text, button, caption, column, row
from epq_desktop.inputs.tables import PRODUCTS
from epq_desktop.presentation.advice import next_step_table
from epq_desktop.presentation.today_tables import todays_table


class NextStepsTab(ResultTab):
    title = "Next steps"
    follows_machine = False

    def __init__(self, state: DocumentState, activity: Activity, advising: Advising) -> None:
        super().__init__(state, activity)
        self._advising = advising
        self.steps: list[StepBanner] = []

    def build(self) -> QLayout:
        self.words, self.today, self._list = Text(faint=True), TableBlock(14), column()
        self.find_button = button("Find the next steps", self._advising.find_steps)
        self.current_cycle = SettingEdit(self.state, "current_cycle")
        self.current_cycle.setPlaceholderText("such as 6 weeks")
        lots = button("Give today's lots…", lambda: self.state.reveal(PRODUCTS, "current_lot"))
        self.applied = Banner(MARK_TINT)
        self._advising.changed.connect(self._list_steps)
        layout = column(
            Text("Next steps, by what each is worth", bold=True),
            row((self.words, 1), self.find_button),
            self.applied,
            self._list,
            self.today,
            row(caption("Today's cycle", self.current_cycle), self.current_cycle, lots, None),
            None,
        )
        layout.insertSpacing(4, 8)
        return layout

    def present(self, result: Result) -> None:
        plan = result.plan
        self._list_steps()
        self.compute(lambda progress: todays_table(plan, progress), self.today.show_table)

    def _list_steps(self) -> None:
        known, is_working = self._advising.advice, self._advising.is_working
        steps = (known and known.steps) or []
        while len(self.steps) < len(steps):
            self.steps.append(StepBanner(self._advising))
            self._list.addWidget(self.steps[-1])
        for at, banner in enumerate(self.steps):
            banner.offer(steps[at] if at < len(steps) else None)
        offer_undo(self.applied, self._advising)
        waits = known is not None and known.steps is None and not is_working
        self.find_button.setVisible(waits)
        if known and known.steps is not None:
            note = "Each step alone; their savings do not add up. Undo takes one back."
            self.words.setText(note if steps else next_step_table(known.plan, steps).note)
        elif known and waits:
            self.words.setText(
                known.trouble or "This solves again many times, which takes a while."
            )
        else:
            self.words.setText("Looking for them…")
