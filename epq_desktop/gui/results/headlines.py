"""The few figures above the tabs."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from epq_desktop.gui.widgets import Line, column, row, rule
from epq_desktop.presentation.summary import Headline


class _Tile(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.label, self.unit = Line(faint=True), Line(faint=True)
        self.value = Line(size=1.6, bold=True)
        layout = column(self.label, self.value, self.unit)
        layout.setSpacing(0)
        self.divider = rule(upright=True)
        self.setLayout(row(self.divider, (layout, 1)))


class Headlines(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._tiles: list[_Tile] = []
        self._row = row()
        self.setLayout(self._row)

    def show_figures(self, headlines: Sequence[Headline]) -> None:
        while len(self._tiles) < len(headlines):
            self._tiles.append(_Tile())
            self._row.addWidget(self._tiles[-1], 1)
        for at, tile in enumerate(self._tiles):
            tile.setVisible(at < len(headlines))
            tile.divider.setVisible(at > 0)
        for tile, headline in zip(self._tiles, headlines, strict=False):
            tile.label.setText(headline.label)
            tile.value.setText(headline.text)
            tile.unit.setText(headline.unit)
            lines = (tile.label, tile.value, tile.unit)
            self._row.setStretchFactor(tile, 16 + max(line.sizeHint().width() for line in lines))

    @property
    def figures(self) -> dict[str, str]:
        """The text under each label."""
        return {t.label.text(): t.value.text() for t in self._tiles if not t.isHidden()}
