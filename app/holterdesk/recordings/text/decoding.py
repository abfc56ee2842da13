"""From bytes to text, whatever wrote them."""

import codecs

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def unicode_encoding(start: bytes) -> str | None:
    """The Unicode encoding of a file that starts so, or None if it is in some code page."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Digits, separators and Latin letters each have one zero byte in UTF-16.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return None
    return "utf-8"


def decode_field(raw: bytes) -> str:
    """A name or a line from a header: UTF-8 if it is valid as such, else Western European."""
    try:
        text = raw.decode("utf-8")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def looks_like_text(start: bytes) -> bool:
    text = start.decode(unicode_encoding(start) or "latin-1", "replace").rstrip("\0\x1a")
    controls = sum(letter < " " and letter not in "\t\n\r\f" for letter in text)
    return bool(text) and controls <= len(text) / 200
