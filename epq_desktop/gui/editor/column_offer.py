"""Offers to use a workbook's own columns that have a meaning by now."""

from epq_desktop.base.errors import list_names
from epq_desktop.files.reading.adoption import adoptable, adopted
from epq_desktop.gui.background.tasks import run_and_wait
from epq_desktop.gui.documents.document_state import DocumentState
from epq_desktop.gui.widgets import Banner, button
from epq_desktop.inputs.editing import ready_to_edit


class ColumnOffer(Banner):
    """Only for a workbook of ours: another file's columns were settled as it was read."""

    def __init__(self, state: DocumentState) -> None:
        super().__init__()
        self.state = state
        self._is_open = False
        self._headings: list[tuple[str, bool]] = []
        self._offered: list[int] = []
        self.parts.addWidget(button("Not now", self.withdraw))
        state.replaced.connect(self.withdraw)
        state.changed.connect(self._follow)

    def open(self) -> None:
        self._is_open, self._headings = True, []
        self._follow()

    def withdraw(self) -> None:
        self._is_open = False
        self.hide()

    def _follow(self) -> None:
        inputs = self.state.inputs
        headings = [(column.name, column.own) for column in inputs.columns]
        if not self._is_open or headings == self._headings:
            return
        self._headings, self._offered = headings, [at for at, _ in adoptable(inputs)]
        names = list_names([f"“{inputs.columns[at].name}”" for at in self._offered])
        if len(self._offered) > 1:
            self.say(f"The plan does not use your columns {names}, but can.", "Use them", self._use)
        elif self._offered:
            self.say(f"The plan does not use your column {names}, but can.", "Use it", self._use)
        else:
            self.hide()

    def _use(self) -> None:
        inputs, offered = self.state.inputs, self._offered
        used = run_and_wait(self, "Reading", lambda _: ready_to_edit(adopted(inputs, offered)))
        self.state.edit("Use your columns", used)
