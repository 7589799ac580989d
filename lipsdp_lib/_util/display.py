"""How the library's objects look in a notebook."""

from collections.abc import Iterable
from html import escape


def html_text(text: str) -> str:
    """Text that stays text. Jupyter would set what lies between two dollar signs as a formula."""
    return escape(text).replace("$", "<span>$</span>")


def html_table(title: str, rows: Iterable[tuple[str, str]]) -> str:
    """A table of labelled values."""
    left = 'style="text-align: left"'
    head = f'<thead><tr><th colspan="2" {left}>{html_text(title)}</th></tr></thead>'
    body = "".join(
        f"<tr><td {left}>{html_text(label)}</td><td {left}>{html_text(value)}</td></tr>"
        for label, value in rows
    )
    return f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>{body}</tbody></table>'


def shortened(text: str, most: int = 160) -> str:
    return text if len(text) <= most else f"{text[:most]} …"
