"""The advice that stands beside the headline, and the one next step under the tabs."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from epq_desktop.gui.background.advising import Advising
from epq_desktop.gui.widgets import (
    INFO_TINT,
    MARK_TINT,
    Banner,
    Text,
    button,
    column,
    in_words,
    literal,
    set_faded,
)
from epq_desktop.presentation.advice import Step


class StepBanner(Banner):
    def __init__(self, advising: Advising, tint: QColor = INFO_TINT) -> None:
        super().__init__(tint)
        self._advising = advising

    def offer(self, step: Step | None, lead: str = "") -> None:
        if step is None:
            self.hide()
            return
        text = f"{in_words(lead)} {in_words(step.text)}".strip()
        self.say(text, literal(step.action), partial(self._advising.apply, step))
        self.button.setAccessibleDescription(text)


def offer_undo(banner: Banner, advising: Advising) -> None:
    """Of the step that was just taken, if one was."""
    if applied := advising.applied:
        banner.say(f"Applied: {applied[0].lower()}{applied[1:]}.", "Undo", advising.undo)
    else:
        banner.hide()


class AdviceLines(QWidget):
    """Old advice stays in place until the new arrives, so that the tabs below do not jump."""

    def __init__(self, advising: Advising) -> None:
        super().__init__()
        self._advising = advising
        self.trade, self.today = Text(), Text()
        self.warning = StepBanner(advising, MARK_TINT)
        self.rhythm = StepBanner(advising, QColor(0, 0, 0, 0))
        self.rhythm.parts.setContentsMargins(0, 0, 0, 0)
        layout = column(self.trade, self.warning, self.today, self.rhythm)
        layout.setSpacing(2)
        self.setLayout(layout)
        self.hide()
        advising.changed.connect(self._follow)

    def _follow(self) -> None:
        known = self._advising.advice
        set_faded(self, known is None)
        if known is None:
            return
        verdict = known.verdict
        self.warning.offer(verdict.least_sum, verdict.trade)
        self.rhythm.offer(known.rhythm)
        trade = "" if verdict.least_sum else verdict.trade
        for line, words in ((self.trade, trade), (self.today, known.against_today)):
            line.setText(in_words(words))
            line.setVisible(bool(words))
        self.setVisible(bool(verdict.trade or known.rhythm or known.against_today))


class Hint(StepBanner):
    """The next step that is worth most; after taking one, the way back."""

    def __init__(self, advising: Advising, show_all: Callable[[], object]) -> None:
        super().__init__(advising)
        self.more = button("More", show_all, "Show every next step.")
        self.parts.addWidget(self.more)
        self._says_applied = False
        advising.changed.connect(self._follow)

    def _follow(self) -> None:
        known, applied = self._advising.advice, self._advising.applied
        steps = known.steps if known else None
        set_faded(self, steps is None and not applied)
        if applied:
            offer_undo(self, self._advising)
        elif known and steps is not None:
            shown = known.verdict.least_sum
            others = (s for s in steps if s.worth > 0 and (not shown or s.action != shown.action))
            self.offer(next(others, None))
        elif self._says_applied or (known and not self._advising.is_working):
            self.hide()
        self._says_applied = bool(applied)
