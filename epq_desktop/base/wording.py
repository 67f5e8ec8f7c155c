"""Messages that know which of their words name a column or a setting.

The command line and scripts show `min_lot`, and the window shows "Min lot". Only marked words are
exchanged, so a product that happens to be called min_lot keeps its name.
"""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

_TEMPLATE_PART = re.compile(r"`([^`]*)`|\{\}")


class _Piece(NamedTuple):
    text: str
    is_name: bool = False


class Wording(str):
    """Plain text to everything but `with_labels`. `+` and `joined` keep the marks."""

    pieces: tuple[_Piece, ...] = ()

    @classmethod
    def _of(cls, pieces: Iterable[_Piece]) -> Self:
        kept = tuple(pieces)
        text = cls("".join(piece.text for piece in kept))
        text.pieces = kept
        return text

    def __str__(self) -> str:
        return self  # so that the marks outlive str(error)

    def __add__(self, other: str) -> "Wording":
        return Wording._of(_pieces(self) + _pieces(other))

    def __radd__(self, other: str) -> "Wording":
        return Wording._of(_pieces(other) + _pieces(self))


def _pieces(text: object) -> tuple[_Piece, ...]:
    return text.pieces if isinstance(text, Wording) else (_Piece(str(text)),)


def named(name: str) -> Wording:
    """A column's or setting's name, marked as one."""
    return Wording._of([_Piece(name, is_name=True)])


def marked(template: str, *values: object) -> Wording:
    """Names stand in backticks, and each `{}` takes the next value as it is.

    The template must be a literal: a planner's text belongs in the values.

    >>> text = marked("Lower `min_lot` of {}.", "min_lot")
    >>> text, with_labels(text, {"min_lot": "Min lot"})
    ('Lower min_lot of min_lot.', 'Lower Min lot of min_lot.')
    >>> with_labels(str(ValueError(text)), {"min_lot": "Min lot"})
    'Lower Min lot of min_lot.'
    """
    pieces, remaining, end = [], iter(values), 0
    for part in _TEMPLATE_PART.finditer(template):
        pieces.append(_Piece(template[end : part.start()]))
        pieces += _pieces(next(remaining) if part[1] is None else named(part[1]))
        end = part.end()
    return Wording._of([*pieces, _Piece(template[end:])])


def joined(texts: Iterable[str], separator: str = " ") -> Wording:
    """Like `str.join`, without the empty texts."""
    pieces = [piece for text in texts if text for piece in (_Piece(separator), *_pieces(text))]
    return Wording._of(pieces[1:])


def with_labels(text: str, labels: Mapping[str, str]) -> str:
    return "".join(
        labels.get(piece.text, piece.text) if piece.is_name else piece.text
        for piece in _pieces(text)
    )
