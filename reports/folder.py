"""The report folder. A reader sees an old file or a new one, never half of one, and only our own are replaced."""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from mechanisms.errors import InputError
from reports.record import Audit
from reports.stored import RECORD, json_text, load, to_json

PAGE = "index.html"
_SIGNATURE = re.compile(rb'<meta name="generator" content="swapaudit">|"generator":\s*"swapaudit"|Written by swapaudit')

Place = str | os.PathLike[str]


def write_report(audit: Audit, directory: Place) -> Path:
    """Write `index.html` and `audit.json`, and return the page's path. Neither is replaced until both are on disk."""
    from reports.html.report import to_html

    check_writable(directory)
    page, record = Path(directory, PAGE), Path(directory, RECORD)
    _replace({record: json_text(to_json(audit)) + "\n", page: to_html(audit, _as_typed(record, audit))})
    return page


def write_page(audit: Audit, directory: Place, record: Place | None = None) -> Path:
    """Write `index.html` alone, and return its path. Give the `record`'s path unless it is `audit.json` beside it."""
    from reports.html.report import to_html

    page = Path(directory, PAGE)
    _check_ours(page)
    write_atomically(page, to_html(audit, _as_typed(Path(record or Path(directory, RECORD)), audit)))
    return page


def check_writable(directory: Place, names: Iterable[str] = (PAGE, RECORD)) -> None:
    """Raise `InputError` now if writing those files there would later. Leaves nothing behind."""
    folder = Path(directory)
    with writing(folder):
        nearest = _nearest_folder(folder)
        tempfile.TemporaryFile(dir=nearest).close()
    for name in names:
        _check_ours(folder / name)


def write_atomically(path: Place, text: str) -> None:
    """Replace the file in one step, making its folder if need be. Raises `InputError` where that cannot be done."""
    _replace({Path(path): text})


def _as_typed(path: Path, audit: Audit) -> str:
    """The path for a command that is run where the audit ran."""
    path = path.absolute()
    if not audit.directory or not path.is_relative_to(audit.directory):
        return str(path)
    return re.sub("^-", "./-", path.relative_to(audit.directory).as_posix())


def _replace(texts: Mapping[Path, str]) -> None:
    drafts: dict[Path, Path] = {}
    try:
        for path, text in texts.items():
            with writing(path):
                _nearest_folder(path.parent)
                if path.exists() and not path.is_file():
                    raise InputError(f"{path} is not a regular file. Choose another name.")
                path.parent.mkdir(parents=True, exist_ok=True)
                drafts[path] = path.with_name(f".swapaudit-{os.urandom(8).hex()}.tmp")
                with drafts[path].open("xb") as file:
                    file.write(text.encode(errors="backslashreplace"))
                    file.flush()
                    os.fsync(file.fileno())
        for path, draft in drafts.items():
            with writing(path):
                draft.replace(path)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _nearest_folder(folder: Path) -> Path:
    nearest = next(place for place in (folder, *folder.parents) if place.is_symlink() or place.exists())
    if not nearest.is_dir():
        raise InputError(f"cannot write to {folder}: {nearest} is not a folder. Choose another place.")
    return nearest


def _check_ours(path: Path) -> None:
    with writing(path):
        if os.path.lexists(path) and not _is_ours(path):
            raise InputError(f"{path} was not written by swapaudit, so it is kept. Move it, or choose another --out.")


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(1024)
    if not head or _SIGNATURE.search(head):
        return True
    try:
        load(path)  # a record whose keys another tool has put in another order
    except InputError:
        return False
    return True


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Within this, a failure to write is an `InputError` that names the path."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write to {path}: {error.strerror}. Choose another place.") from None
