"""Text for a whole chunk of events at once, and names that are safe in it."""

import re

import numpy as np

from darkbeam.engine.events import Column

_FIELD = re.compile(r"(%[-.\d]*[dgrs])")


def fill(template: str, *columns: Column | float | str) -> Column:
    """`template % row` for each row of the columns, as an array of strings.

    One call of `%` formats them all. A column that does not vary is formatted once, and if none
    varies the result is a single string that broadcasts.
    """
    pieces, varying = _FIELD.split(template), []
    for index, column in zip(range(1, len(pieces), 2), map(np.asarray, columns), strict=True):
        if column.size == 1 or (column[0] == column[-1] and (column == column[0]).all()):
            pieces[index] = (pieces[index] % column.item(0)).replace("%", "%%")
        else:
            varying.append(column)
    count = len(varying[0]) if varying else 1
    values: list[object] = [None] * (count * len(varying))
    for index, column in enumerate(varying):
        values[index :: len(varying)] = column.tolist()
    text = "\0".join(["".join(pieces)] * count) % tuple(values)
    return np.array(text.split("\0"), dtype=object)


def joined(texts: Column, count: int) -> bytes:
    return "".join(np.broadcast_to(texts, count).tolist()).encode()


def one_word(name: str) -> str:
    """A name with underscores for its spaces, line breaks and control characters."""
    return "".join(c if c.isprintable() and not c.isspace() else "_" for c in name) or "_"
