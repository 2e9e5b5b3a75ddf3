"""What a result is, as a piece of HTML, for the report and for a notebook."""

from html import escape

from laplearn import Result
from laplearn.report import words


def _text(text: str) -> str:
    """In a notebook, what stands between two dollars of one element would be set as a formula."""
    return escape(text).replace("$", "<span>$</span>")


def as_html(result: Result) -> str:
    left = 'style="text-align:left"'
    rows = [
        f"<tr><th {left}>{_text(k)}</th><td {left}>{_text(v)}</td></tr>"
        for k, v in words.facts(result)
    ]
    return "\n".join(
        [
            f'<p class="{escape(result.summary["status"])}">{_text(words.verdict(result))}</p>',
            "<table>",
            *rows,
            "</table>",
            f"<p>{_text(words.certificate(result))}</p>",
        ]
    )
