"""Files as bytes and as text, in whichever encoding they were saved."""

import codecs
import re
import stat
import unicodedata
from pathlib import Path

from site_inputs.errors import InputError, quoted, suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "big5"]


def read_bytes(path: Path, limit: int) -> bytes:
    """The contents of a file, or of a pipe, of at most `limit` bytes."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a folder. Name a file in it.", str(path))
        blocks, size = [], status.st_size
        with path.open("rb") as file:
            if size <= limit:
                size = 0
                while size <= limit and (block := file.read(max(status.st_size, 1 << 20))):
                    blocks.append(block)
                    size += len(block)
    except FileNotFoundError:
        names = [other.name for other in path.parent.glob("*")]
        raise InputError(f"there is no such file.{suggest(path.name, names)}", str(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"the file cannot be read: {reason}.", str(path)) from None
    if size > limit:
        raise InputError(f"the file is larger than the limit of {limit >> 20:,} MiB.", str(path))
    return b"".join(blocks)


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 without a mark shows itself by the zero byte in each digit, comma and line end."""
    start = content[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 16, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(content: bytes) -> str:
    """Windows-1252 unless whole words fall outside ASCII, as they do in other alphabets.

    A detector cannot tell the Latin code pages apart by the few accents of a table.
    """
    sample = b"\n".join(line for line in content[: 1 << 22].splitlines() if not line.isascii())
    in_words = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if 2 * in_words > len(re.findall(rb"[\x80-\xff]", sample)):
        from charset_normalizer import from_bytes

        if guess := from_bytes(sample[: 1 << 16], cp_isolation=_CODE_PAGES).best():
            return guess.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"


def _without_encoding(content: bytes, name: str, warnings: list[str]) -> str:
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        text = content.decode("utf-8", "surrogateescape")
    strays = re.findall("[\udc80-\udcff]", text)
    if len(text) - len(text.encode("ascii", "ignore")) >= 3 * len(strays):
        # UTF-8 into which a few Windows characters were pasted.
        as_windows = {
            ord(x): bytes([ord(x) & 255]).decode("cp1252", "replace") for x in set(strays)
        }
        return text.translate(as_windows)
    encoding = _code_page(content)
    if encoding != "cp1252":
        warnings.append(
            f"{name} is not UTF-8 and was read as {encoding}. If names look wrong, save it as "
            "UTF-8 or give --encoding."
        )
    return content.decode(encoding, "replace")


def decode(
    content: bytes, name: str, encoding: str | None = None, warnings: list[str] | None = None
) -> str:
    """The text of a file, with its accents composed, and without byte-order mark or code fence."""
    marked = next((known for mark, known in _MARKS if content.startswith(mark)), None)
    encoding = marked or encoding or _wide_encoding(content)
    try:
        if encoding:
            text = content.decode(encoding)
        else:
            text = _without_encoding(content, name, [] if warnings is None else warnings)
    except LookupError:
        message = f"{quoted(encoding)} is not an encoding. Name one such as utf-8 or cp1252."
        raise InputError(message, name) from None
    except UnicodeError:
        raise InputError(f"the file is not valid {encoding}. Save it as UTF-8.", name) from None
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > min(len(text), 4096) // 50:
        raise InputError("this is not a text file. Unpack it, or save it as UTF-8 text.", name)
    text = text.replace("\0", "").rstrip("\x1a")  # Padding from fixed-width and DOS exports.
    if text.startswith("```"):
        text = re.sub(r"(?m)^```\w*", "", text)
    return text if text.isascii() else unicodedata.normalize("NFC", text.lstrip("\ufeff"))
