import pytest

from epq_desktop import SolveError
from epq_desktop.base.progress import Progress
from epq_desktop.optimize.scip.worker import run_in_solver_process


def test_an_unforeseen_error_in_the_solver_process_is_named_and_logged(state_folder):
    with pytest.raises(SolveError, match=r"SCIP could not run.*no_such_step"):
        run_in_solver_process(Progress(), "no_such_step")
    assert "Traceback" in (state_folder / "errors.log").read_text()
