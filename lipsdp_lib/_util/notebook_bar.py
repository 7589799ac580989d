"""A tqdm bar for notebooks that needs no widget extension."""

from typing import Any

from tqdm import tqdm

from lipsdp_lib._util.display import html_text


class NotebookBar(tqdm):
    """Draws itself in one output of the running cell."""

    _handle: Any = None

    @staticmethod
    def status_printer(_file: Any) -> Any:
        return print  # never called, but tqdm clears no bar that lacks one

    def display(self, msg: str | None = None, pos: int | None = None) -> bool:
        from IPython.display import display

        bundle = {}
        if msg != "":  # tqdm clears a bar by displaying ""
            text = self.format_meter(
                **(self.format_dict | {"ncols": 0 if self.bar_format is None else None})
            )
            amount = f' value="{self.n}" max="{self.total}"' if self.total else ""
            picture = f"<progress{amount}></progress> {html_text(text)}"
            bundle = {"text/html": picture, "text/plain": text}
        if self._handle is None:
            self._handle = display(bundle, raw=True, display_id=True) if bundle else None
        else:
            self._handle.update(bundle or {"text/plain": ""}, raw=True)
        return False  # so that tqdm writes no carriage return
