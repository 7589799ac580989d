"""What the notebooks share. They import these names from here, and each loads on first use."""

from lipsdp_lib._util.lazy import loader as _loader

_MODULES = {
    # Beginning a notebook, and finding a user's files.
    **dict.fromkeys(["start", "ByProfile"], "study.notebook"),
    "parse": "study.grid.parameters",
    **dict.fromkeys(["locate", "locate_network", "project_root"], "study.paths"),
    "read_sample_file": "formats.samples",
    # Measuring. These functions are the library's, except that Ctrl-C stops the notebook.
    **dict.fromkeys(["estimate", "lower_bound", "robust"], "study.interrupts"),
    **dict.fromkeys(["tracked", "status_line"], "_util.progress"),
    "Sweep": "study.runs",
    "notebook_seconds": "study.reproduce",
    "Benchmark": "study.benchmark.race",
    "Case": "study.benchmark.cases",
    "PRODUCT_ORDER": "study.benchmark.peers",
    **dict.fromkeys(["load_benchmark", "ACCURATE"], "study.benchmark.rows"),
    "OVER_A_CAP": "study.store.rows",
    # Parts of the library that a notebook shows in the open.
    "as_classifier": "rewrites.classifier",
    "normalised": "solver.closed_form",
    "linear_regions": "bounds.exact",
    "steepest_over_biases": "bounds.lower.any_bias",
    # The sweep's values beside the numbers of their networks that have no τ.
    **dict.fromkeys(
        ["LEVELS", "program_rows", "beside_levels", "tau_effect"], "study.report.values"
    ),
    # Judging a claim, and showing results. The last names are modules.
    **dict.fromkeys(["Evidence", "Verdict", "by_share"], "study.report.verdicts"),
    **{
        name: f"study.report.{name}"
        for name in (
            "theme",
            "panels",
            "curves",
            "maps",
            "sentences",
            "summaries",
            "timings",
            "index",
            "verdicts",
        )
    },
}
__all__ = list(_MODULES)
__getattr__ = _loader(__name__, _MODULES)


def __dir__() -> list[str]:
    return __all__
