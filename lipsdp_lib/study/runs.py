"""The sweep as a notebook sees it: its parameters, and its rows as a data frame."""

from collections.abc import Collection

import pandas as pd

from lipsdp_lib.errors import InputError
from lipsdp_lib.study.grid.methods import COLD, GROUPS, NATIVE
from lipsdp_lib.study.measure import plan
from lipsdp_lib.study.measure.sweep import sweep
from lipsdp_lib.study.notebook import Run
from lipsdp_lib.study.report import theme
from lipsdp_lib.study.store.compare import committed_rows, compare
from lipsdp_lib.study.store.frames import load_runs
from lipsdp_lib.study.store.rows import Row


class Sweep:
    """The cases that a run's parameters span. The keywords say only where the rows come from."""

    PARAMETERS = plan.PARAMETERS  # for `start`
    # The parameters that a figure depends on, by the rows that it draws.
    FOR_NATIVE_ROWS, FOR_CVXPY_ROWS = plan.FOR_NATIVE_ROWS, plan.FOR_CVXPY_ROWS

    def __init__(
        self,
        run: Run,
        *,
        workers: int | str | None = None,
        scheduler: str | None = None,
        reuse: bool | str = False,
    ) -> None:
        self._run, self._plan = run, plan.SweepPlan.of(run.profile, run.overrides)
        self._workers, self._scheduler, self._reuse = workers, scheduler, reuse
        self._fresh: list[Row] = []

    def runs(self, methods: Collection[str] = GROUPS) -> pd.DataFrame:
        """All stored rows. If the run solves, it first measures what `methods` still lack."""
        if self._run.solve:
            self._fresh = sweep(
                self._plan,
                methods=methods,
                workers=self._workers,
                scheduler=self._scheduler,
                reuse=self._reuse,
            )
        runs = load_runs(self._plan.folders.results)
        theme.adopt(method for method in runs.method if ":" in method)
        return runs

    def figure_solver(self) -> str:
        """The solver whose rows the figures of times show, as the rows name it."""
        chosen = str(self._run["figure_solver"]).strip().lower()
        if chosen not in (choices := [NATIVE, COLD, *map(str.lower, self._run["solver"])]):
            listed = ", ".join(choices)
            raise InputError(f"figure_solver must be native, cold or one of `solver`: {listed}")
        return chosen

    def timed_on(self, runs: pd.DataFrame, solver: str) -> pd.DataFrame:
        """The rows of both programs on `solver`, and of the added methods on the same networks."""
        rows = runs[(runs.solver == solver) | runs.added]
        if solver != NATIVE:
            return rows[rows.network.isin(runs.network[runs.solver == solver])]
        # The quick profile also bounds networks outside its grid, with no LipSDP beside them.
        in_grid = rows.width.isin(self._run["widths"]) & rows.depth.isin(self._run["depths"])
        return rows[in_grid | (rows.file != "")]

    def check(self) -> None:
        """Fail if a value that `runs` measured differs from the committed one."""
        if self._run.solve:
            comparison = compare(self._fresh, committed_rows(self._plan.folders))
            if comparison.differences:
                raise AssertionError(str(comparison))
            print(comparison)
