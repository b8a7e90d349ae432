"""The parts of a report, as HTML. Every text is escaped here."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import pandas as pd
from markdown_it import MarkdownIt
from matplotlib import rc_context
from matplotlib.figure import Figure

from pybid.reporting.destination import SIGNATURE

OPEN_ROWS = 12  # A longer table starts folded.
MOST_ROWS = 2_000
SHARES = ("share", "margin")
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white; max-width: 62rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ccc; font-size: 1.25rem; }
h3 { font-size: 1rem; }
pre { white-space: pre-wrap; }
img { max-width: 100%; display: block; margin: 1rem 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 14px; }
th, td { padding: 0.15rem 0.6rem; border-bottom: 1px solid #e5e5e5; text-align: right; }
tbody th { text-align: left; font-weight: normal; }
thead th { vertical-align: bottom; }
div, details { overflow-x: auto; }
details { margin: 0.8rem 0; }
summary { cursor: pointer; font-weight: 600; }
"""


def page(title: str, parts: Iterable[str]) -> str:
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}"><link rel="icon" href="data:,">'
        f"{SIGNATURE}<title>{escape(title)}</title><style>{STYLE}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>\n" + "\n".join(parts) + "\n</body></html>\n"
    )


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str) -> str:
    return f'<p style="white-space:pre-wrap">{escape(text)}</p>'


def headline(text: str) -> str:
    return f'<p style="font-size:1.2rem;font-weight:600">{escape(text)}</p>'


def bullets(texts: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts) + "</ul>"


def markdown(text: str) -> str:
    """Any HTML in it stays text, no image is loaded, and its headings rank below the page's."""
    parser = MarkdownIt("commonmark", {"html": False}).disable("image")
    tokens = parser.parse(text)
    for token in tokens:
        if token.type.startswith("heading"):
            token.tag = "h3"
    return str(parser.renderer.render(tokens, parser.options, {}))


def folded(title: str, html: str, opened: bool = False) -> str:
    return f"<details{' open' * opened}><summary>{escape(title)}</summary>{html}</details>"


def table(title: str, values: "pd.DataFrame | pd.Series[Any]") -> str:
    frame = values.to_frame("amount") if isinstance(values, pd.Series) else values
    keys = sum(name is not None for name in frame.index.names) or int(isinstance(values, pd.Series))
    # Periods are the user's labels, and are neither respelt nor taken for a column's name.
    labels = list(frame.columns) if frame.columns.name == "period" else []
    frame = frame.set_axis(range(len(labels)), axis=1) if labels else frame
    frame = frame.reset_index(names=frame.index.names if frame.index.names[0] else "", drop=not keys)
    names = [str(name).replace("_mw", " MW").replace("_", " ") for name in frame.columns]
    header = "".join(f"<th>{escape(name)}</th>" for name in names[: len(names) - len(labels)] + labels)
    tags = ["th"] * keys + ["td"] * (frame.shape[1] - keys)
    rows = "".join(
        "<tr>"
        + "".join(
            f"<{tag}>{_cell(*cell)}</{tag}>" for tag, *cell in zip(tags, frame.columns, row, strict=True)
        )
        + "</tr>\n"
        for row in frame.head(MOST_ROWS).itertuples(index=False)
    )
    if len(frame) > MOST_ROWS:
        title += f" (the first {MOST_ROWS:,} of {len(frame):,} rows)"
    html = f"<table><thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table>"
    return folded(title, html, len(frame) <= OPEN_ROWS)


def picture(
    description: str,
    draw: Callable[..., Any],
    *subjects: Any,
    grid: tuple[int, int] = (1, 1),
    height: float = 4.2,
) -> str:
    """`draw` is a plot of `subjects` on a `grid` of axes."""
    figure, image = (
        Figure(figsize=(9, height) if grid[1] == 1 else (10, 7), layout="constrained"),
        io.BytesIO(),
    )
    draw(*subjects, ax=figure.subplots(*grid))
    # The browser sets the text, and has fonts for scripts that Matplotlib lacks.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "pybid"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(image, format="svg", dpi=150, metadata={"Date": None})
    source = base64.b64encode(image.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{source}">'


def _cell(column: str, value: Any) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float):
        return "" if value != value else f"{value:z.2%}" if column in SHARES else f"{value:z,.2f}"
    return escape(str(value))
