"""Bytes to text, for every format: byte-order marks, encodings and line endings."""

import codecs
import re
import unicodedata

ZIP = b"PK\x03\x04"
"""How a zip archive begins, and so an .xlsx workbook."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16's, with which it begins
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook. Save it as plain .xlsx or as CSV",
    ZIP: "a workbook or a zip archive, not text. Leave out --format",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"%PDF-": "a PDF document. Give the market as text or as a workbook",
    b"{\\rtf": "rich text. Save it as plain text",
}
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x19]")
_NOT_TEXT = "this is a binary file, not a market. Give a text file or an .xlsx workbook."
_STRAY = re.compile("[\udc80-\udcff]")
_INVISIBLE = re.compile("[\ufeff\u200b\u2060]")


class Undecodable(Exception):
    """Bytes that are not text, with the line if the fault has one."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        self.cause, self.line = cause, line


def decoded(data: bytes) -> tuple[str, int | None]:
    r"""The text with every line ending as "\n", and the first line that was read as Windows-1252, if any.

    >>> decoded(b"a\r\ncaf\xe9\r\x1a")
    ('a\ncafé\n', 2)
    """
    for start, what in _OTHER_FILES.items():
        if data.startswith(start):
            raise Undecodable(f"this is {what}.")
    legacy_line = None
    if encoding := _marked_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            line = _unix(data[: error.start].decode(encoding, "replace")).count("\n") + 1
            cause = f"the file begins as {encoding.upper()}, but here it is damaged or cut off. Save it again as UTF-8."
            raise Undecodable(cause, line) from None
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text, legacy_line = _with_legacy_lines(data)
    if "\0" in text:
        raise Undecodable(_NOT_TEXT)
    return _unfenced(_unix(text).lstrip("\ufeff").rstrip("\x1a")), legacy_line


def as_seen(text: str) -> str:
    r"""Typed text without the differences that nobody can see: how accents are stored, and spaces of no width.

    >>> as_seen("cafe\u0301\u200b") == "caf\xe9"
    True
    """
    if text.isascii():
        return text
    # Normalising is quadratic in a run of combining marks, so it goes piece by piece.
    return re.sub(r".?[^\x00-\x7f]{1,256}", lambda run: unicodedata.normalize("NFC", run[0]), _INVISIBLE.sub("", text))


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that is half of every ASCII character.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), min(len(data), 4096) // 16):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _with_legacy_lines(data: bytes) -> tuple[str, int | None]:
    """Line by line, because a file pasted together from several people's lists can mix the two encodings."""
    if _BINARY.search(data):
        raise Undecodable(_NOT_TEXT)
    lines, first = [], None
    for number, line in enumerate(data.splitlines(keepends=True), 1):
        try:
            lines.append(line.decode())
        except UnicodeDecodeError:
            first = first or number
            lines.append(_legacy(line))
            if "\ufffd" in lines[-1]:
                raise Undecodable("this is neither UTF-8 nor Windows-1252. Save the file as UTF-8.", number) from None
    return "".join(lines), first


def _legacy(line: bytes) -> str:
    """A line as Windows-1252; only its stray bytes, if most of what is not ASCII in it is good UTF-8."""
    partly = line.decode(errors="surrogateescape")
    if len(partly) - len(partly.encode("ascii", "ignore")) > 2 * len(_STRAY.findall(partly)):
        return _STRAY.sub(lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"), partly)
    return line.decode("cp1252", "replace")


def _unfenced(text: str) -> str:
    """Text copied with the ``` lines around it. The line numbers stay."""
    if (opening := re.match(r"```\w*(?=\n)", text)) and text.rstrip().endswith("\n```"):
        return text[opening.end() :].rstrip().removesuffix("```")
    return text


def _unix(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
