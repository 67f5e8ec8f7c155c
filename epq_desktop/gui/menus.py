"""The main window's menus."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QActionGroup, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu

from epq_desktop.bundled import EXAMPLES
from epq_desktop.gui import help_pages
from epq_desktop.gui.background.cross_check import check_with_global_solver
from epq_desktop.gui.documents import exports, scenario_actions
from epq_desktop.gui.documents.file_actions import recent_files
from epq_desktop.gui.widgets import add_action, literal
from epq_desktop.inputs.document import Document
from epq_desktop.presentation.plan_tables import product_table
from epq_desktop.study.problems import PAPER_PROBLEMS, PRODUCT_COUNTS, paper_problem
from epq_desktop.study.runs import DEFAULT_SEED

if TYPE_CHECKING:
    from epq_desktop.gui.main_window import MainWindow

Keys = QKeySequence.StandardKey


def build_menus(window: "MainWindow") -> None:
    bar = window.menuBar()
    for title, fill in (
        ("&File", _file),
        ("&Edit", _edit),
        ("&Plan", _plan),
        ("&View", _view),
        ("&Help", _help),
    ):
        fill(bar.addMenu(title), window)


def _file(menu: QMenu, window: "MainWindow") -> None:
    files = window.files
    add_action(menu, "&New", files.new, Keys.New)
    add_action(menu, "&Open…", files.choose_and_open, Keys.Open)
    recent = menu.addMenu("Open &recent")

    def list_recent() -> None:
        recent.clear()
        for path in recent_files():
            add_action(recent, literal(str(path)), partial(files.open, path))
        recent.setEnabled(not recent.isEmpty())

    menu.aboutToShow.connect(list_recent)
    menu.addSeparator()
    add_action(menu, "&Save", files.save, Keys.Save)
    add_action(menu, "Save &as…", files.save_as, "Ctrl+Shift+S")
    add_action(menu, "Save a blank &template…", files.save_blank_template)
    export = menu.addMenu("&Export")
    add_action(export, "&Report as PDF…", partial(window.report, to_printer=False))
    add_action(
        export,
        "&Plan as CSV…",
        window.with_result(lambda r: exports.export_table(window, product_table(r.plan))),
    )
    add_action(
        export, "Pr&oducts as CSV…", lambda: exports.export_products(window, window.state.inputs)
    )
    add_action(
        export,
        "Model for &GAMS…",
        window.with_result(lambda r: exports.export_model(window, r.plan, ".gms")),
    )
    add_action(
        export,
        "Model as &NL…",
        window.with_result(lambda r: exports.export_model(window, r.plan, ".nl")),
    )
    add_action(menu, "&Print report…", partial(window.report, to_printer=True), Keys.Print)
    menu.addSeparator()
    add_action(menu, "E&xit", window.close, "Ctrl+Q")


def _edit(menu: QMenu, window: "MainWindow") -> None:
    stack, editor = window.state.undo_stack, window.editor
    undo, redo = stack.createUndoAction(menu, "&Undo"), stack.createRedoAction(menu, "&Redo")
    undo.setShortcut(Keys.Undo)
    redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
    for group in ([undo, redo], editor.table.range_actions, editor.table.row_actions):
        menu.addActions(group)
        menu.addSeparator()
    additions, current = menu.addMenu("Add colu&mn"), menu.addMenu("T&his column")
    menu.aboutToShow.connect(lambda: editor.columns.fill_additions(additions))
    menu.aboutToShow.connect(
        lambda: editor.columns.fill_for_column(
            current, max(editor.table.currentIndex().column(), 0)
        )
    )
    add_action(menu, "&Filter products", editor.filter.setFocus, Keys.Find)


def _plan(menu: QMenu, window: "MainWindow") -> None:
    state, solving = window.state, window.solving
    add_action(menu, "&Solve again", solving.solve_now, "F5")
    add_action(menu, "&Cancel", window.activity.cancel, "Ctrl+.")
    engines = menu.addMenu("&Engine")
    group = QActionGroup(engines)
    for key, label in (("fast", "&Fast"), ("scip", "&SCIP (slower)")):
        action = add_action(engines, label, partial(solving.use_engine, key))
        action.setCheckable(True)
        action.setChecked(key == solving.engine)
        group.addAction(action)
    check = window.with_result(lambda r: check_with_global_solver(window, window.checker, r.plan))
    add_action(menu, "Check with &global solver", check)
    menu.addSeparator()
    add_action(menu, "&Keep as scenario…", lambda: scenario_actions.keep(window, state))
    kept = menu.addMenu("&Load scenario")

    def list_scenarios() -> None:
        kept.clear()
        for at, scenario in enumerate(state.document.scenarios):
            add_action(
                kept, literal(scenario.name), partial(scenario_actions.load, window, state, at)
            )
        kept.setEnabled(not kept.isEmpty())

    menu.aboutToShow.connect(list_scenarios)
    menu.addSeparator()
    add_action(menu, "&Method study…", window.open_study)


def _view(menu: QMenu, window: "MainWindow") -> None:
    def go_to(title: str) -> None:
        window.results.open_tab(title)
        window.results.tabs.setFocus()

    add_action(menu, "Products", window.editor.table.setFocus, "Ctrl+0")
    for number, title in enumerate((t for t in window.results.pages if t != "Wheel"), 1):
        add_action(menu, title, partial(go_to, title), f"Ctrl+{number}")
    menu.addSeparator()
    for label, name in (("Copy the chart", "copy"), ("Save the chart…", "save")):
        add_action(menu, label, partial(window.act_on_chart, name))


def _help(menu: QMenu, window: "MainWindow") -> None:
    add_action(menu, "&Planner's guide", lambda: help_pages.show_guide(window), "F1")
    add_action(menu, "&Glossary", lambda: help_pages.show_glossary(window))
    examples = menu.addMenu("&Examples")
    for name in EXAMPLES:
        add_action(examples, name, partial(window.open_example, name))
    examples.addSeparator()
    for number, count in zip(PAPER_PROBLEMS, PRODUCT_COUNTS, strict=True):
        name = f"The paper's problem {number}"
        add_action(
            examples,
            f"{name} ({count} products)",
            partial(window.files.open_example, name, partial(_paper, number)),
        )
    menu.addSeparator()
    add_action(menu, "&About EPQ Desktop", lambda: help_pages.show_about(window))
    add_action(menu, "About &Qt", QApplication.aboutQt)


def _paper(number: int) -> Document:
    return paper_problem(number, DEFAULT_SEED).problem.document
