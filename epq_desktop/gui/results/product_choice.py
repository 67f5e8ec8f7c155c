"""A drop-down list that shows and sets the selected product."""

from PySide6.QtCore import QStringListModel
from PySide6.QtWidgets import QComboBox, QListView

from epq_desktop.gui.state.selection import Selection


class ProductChoice(QComboBox):
    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self._selection = selection
        self._names: tuple[str, ...] = ()
        self._list, view = QStringListModel(self), QListView()
        view.setUniformItemSizes(True)
        self.setView(view)
        self.setModel(self._list)
        self.setAccessibleName("Product")
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(16)
        # A plain list opens at once, however long.
        self.setStyleSheet("QComboBox {combobox-popup: 0}")
        self.activated.connect(self._chosen)
        selection.product_changed.connect(self._follow)

    def offer(self, names: tuple[str, ...]) -> None:
        if names != self._names:
            self._names = names
            self._list.setStringList(["All products", *names])
        self._follow()

    def _chosen(self, at: int) -> None:
        self._selection.select_product(self._names[at - 1] if at > 0 else None)

    def _follow(self) -> None:
        chosen = self._selection.product
        self.setCurrentIndex(self._names.index(chosen) + 1 if chosen in self._names else 0)
