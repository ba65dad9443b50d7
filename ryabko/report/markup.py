"""Pieces of HTML. Each takes plain text and escapes it; only `section` and `page` take markup."""

import base64
import html
from collections.abc import Iterable, Sequence

from ryabko.report.text import printable

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff; max-width: 58em;
       margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.6em; margin-bottom: .5em }
h2 { font-size: 1.2em; margin: 1.6em 0 .5em; border-bottom: 1px solid #ccc }
h3 { font-size: 1em; margin: 1.6em 0 .3em }
h2, h3 { break-after: avoid }
.verdict { border-left: 6px solid #667; background: #f3f4f6; padding: .7em 1em; font-size: 1.1em }
.verdict.rejected { border-color: #b3261e; background: #fbefee }
table { border-collapse: collapse; margin: .7em 0 }
th, td { text-align: left; vertical-align: top; padding: .15em 1.2em .15em 0; overflow-wrap: break-word }
td:last-child, td:first-child { overflow-wrap: anywhere }
thead th { border-bottom: 1px solid #888 }
tbody th { font-weight: 600; white-space: nowrap }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap }
.whole { white-space: nowrap }
figure { margin: 1em 0 }
figure, tr { break-inside: avoid }
figcaption, footer { color: #555; font-size: .9em }
footer { margin-top: 2.5em }
img { max-width: 100% }
pre { font-size: 12px; white-space: pre-wrap }
@page { margin: 18mm }
@media print { body { margin: 0; max-width: none; font-size: 10pt } pre { font-size: 8pt } }
"""
_SIDES = {"<": "", ">": "number", "=": "whole"}
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def escape(text: object) -> str:
    return html.escape(printable(str(text)))


def element(tag: str, text: object, css: str = "") -> str:
    return f'<{tag} class="{css}">{escape(text)}</{tag}>' if css else f"<{tag}>{escape(text)}</{tag}>"


def facts(rows: Iterable[Sequence[object]]) -> str:
    """A table of labels and values."""
    body = "\n".join(f"<tr>{element('th', label)}{element('td', value)}</tr>" for label, value in rows)
    return f"<table><tbody>{body}</tbody></table>"


def table(rows: Sequence[Sequence[object]], align: str) -> str:
    """The first row is the heading; `align` has "<", ">" or "=" (never wrapped) for each column."""

    def line(tag: str, row: Sequence[object]) -> str:
        cells = (element(tag, cell, _SIDES[side]) for cell, side in zip(row, align, strict=True))
        return f"<tr>{''.join(cells)}</tr>"

    body = "\n".join(line("td", row) for row in rows[1:])
    return f"<table><thead>{line('th', rows[0])}</thead><tbody>{body}</tbody></table>" if body else ""


def bullets(texts: Iterable[object]) -> str:
    items = "".join(element("li", text) for text in texts)
    return f"<ul>{items}</ul>" if items else ""


def preformatted(text: str) -> str:
    return "<pre>" + "\n".join(map(escape, text.split("\n"))) + "</pre>"


def figure(svg: bytes, caption: str) -> str:
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return f'<figure><img src="{source}" alt="{escape(caption)}">{element("figcaption", caption)}</figure>'


def section(title: str, *parts: str) -> str:
    return "\n".join([element("h2", title), *filter(None, parts)]) if any(parts) else ""


def page(title: str, *parts: str) -> str:
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            element("title", title),
            f"<style>{_STYLE}</style>\n</head>\n<body>",
            *filter(None, parts),
            "</body>\n</html>\n",
        ]
    )
