"""Replace a file in one step, so that a reader or a crash never meets half of it."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to. It takes the place of `path` if the block succeeds.

    An ``OSError`` is raised again with a message that names `path`. The system's own names the
    draft, which the user has never heard of, or no file at all.

    Parameters
    ----------
    path
        The file to replace. Its folder is made if it is missing.

    Yields
    ------
    Path
        A draft beside it.
    """
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        failure = type(error)(f"{path}: cannot be written: {error.strerror or error}")
        failure.errno = error.errno
        raise failure from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    """Replace the file at `path` by `data`.

    Parameters
    ----------
    path
        The file.
    data
        Its new content.
    """
    with replacing(path) as draft:
        draft.write_bytes(data)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Replace the file at `path` by `text`, with its line ends as they are.

    Parameters
    ----------
    path
        The file.
    text
        Its new content.
    encoding
        That of the file.
    """
    write_bytes(path, text.encode(encoding))
