"""Unsaved edits as JSON lines: quick enough to write after every pause in typing."""

import datetime as dt
import json
from collections.abc import Iterator
from typing import Any

from epq_desktop.inputs.cells import BadCell, Percent
from epq_desktop.inputs.document import Column, Document, Inputs, Scenario

_MOMENTS: dict[str, Any] = {kind.__name__: kind for kind in (dt.datetime, dt.date, dt.time)}


def _encode(cell: Any) -> dict[str, Any]:
    match cell:
        case Percent():
            return {"$": "percent", "of": cell.share}
        case BadCell():
            return {"$": "bad", "of": [cell.text, cell.cause, cell.remedy]}
        case dt.timedelta():
            return {"$": "duration", "of": cell.total_seconds()}
    return {"$": type(cell).__name__, "of": cell.isoformat()}


def _decode(item: dict[str, Any]) -> Any:
    match item:
        case {"$": "percent", "of": share}:
            return Percent(share)
        case {"$": "bad", "of": parts}:
            return BadCell(*parts)
        case {"$": "duration", "of": seconds}:
            return dt.timedelta(seconds=seconds)
        case {"$": kind, "of": text}:
            return _MOMENTS[kind].fromisoformat(text)
    return item


def snapshot_bytes(document: Document, source: str) -> bytes:
    """A line per column, so that no single step holds the interpreter for long."""

    def lines() -> Iterator[Any]:
        yield source
        for variant in (Scenario("", document.inputs), *document.scenarios):
            yield [variant.name, list(variant.inputs.settings.items()), len(variant.inputs.columns)]
            yield from ([c.name, c.cells, c.unit, c.own] for c in variant.inputs.columns)

    return "\n".join(json.dumps(line, default=_encode) for line in lines()).encode()


def read_snapshot(data: bytes) -> tuple[Document, str]:
    """The document, and the file that it came from."""
    lines = (json.loads(line, object_hook=_decode) for line in data.splitlines())
    source, variants = next(lines), []
    for name, settings, count in lines:
        parts = [next(lines) for _ in range(count)]
        columns = tuple(Column(key, tuple(cells), unit, own) for key, cells, unit, own in parts)
        variants.append(Scenario(name, Inputs(columns, dict(settings))))
    return Document(variants[0].inputs, tuple(variants[1:])), source
