"""Progress bars that reach a person, and leave nothing behind in a notebook."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tqdm import tqdm

MARK = {"agesched": "progress"}  # the metadata by which the study tells a bar from a cell's output
Item = TypeVar("Item")


def track(items: Iterable[Item], total: int, title: str) -> Iterator[Item]:
    """Yield the `total` items, with a bar called `title` in the terminal or under the cell.

    Parameters
    ----------
    items
        What is worked through.
    total
        How many there are.
    title
        What stands before the bar.

    Yields
    ------
    object
        Each of the items.
    """
    label = f"  {title}"
    if "ipykernel" in sys.modules:
        yield from tqdm(items, label, total, file=_CellLine(), ncols=66, leave=False, mininterval=1)
    else:
        yield from tqdm(items, label, total, disable=None)  # which shows it on a terminal only


class _CellLine:
    """One line of output under a cell, rewritten in place. tqdm blanks it when it is done."""

    def __init__(self) -> None:
        from IPython.display import display

        self._handle = display({}, raw=True, metadata=MARK, display_id=True)

    def write(self, text: str) -> None:
        line = text.strip()
        if self._handle:
            self._handle.update({"text/plain": line} if line else {}, raw=True, metadata=MARK)
