"""From a text file's bytes to its text."""

import codecs
import re

from calib.data.schema import column_for
from calib.errors import InputError, listing

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_SIGNS = rb"[\xa0\xa7\xb0-\xb3\xb5\xb7\xb9\x85\x91-\x97]"
# A table has too little prose for a statistical guess. These are the bytes that usual text has in each code page:
# accents within words, the commonest ideographs, kana, Greek and signs. On a tie the first one wins.
_USUAL = {
    "cp1252": rb"(?<![\x80-\xff])(?:[\xc0-\xff\x8a\x8e\x9a\x9e\x80\xba]{1,2}|%b{1,2})(?![\x80-\xff])" % _SIGNS,
    "cp932": rb"(?:[\x81-\x84\x87-\x98][\x40-\x7e\x80-\xfc])+",
    "cp949": rb"(?:[\xb0-\xc8][\xa1-\xfe])+",
    "gbk": rb"(?:[\xa1-\xa3\xa6\xa8\xb0-\xd7][\xa1-\xfe])+",
    "cp1251": rb"(?<![A-Za-z\x80-\xff])(?:[\xc0-\xff\xa8\xb8]+|[\xb0\xb9])(?![A-Za-z\x80-\xff])",
}
_SAMPLE = 20_000  # words


def decode(content: bytes, name: str, stated: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its code page was guessed. `stated` is for a file that is not Unicode."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), "")
    if not marked and b"\0" in content[:4]:
        marked = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        "".encode(stated or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f"{name}: there is no encoding '{stated}'. Use one such as cp1252, gbk or cp932.") from None
    try:
        text, notes = content.decode(marked or "utf-8"), list[str]()
    except UnicodeDecodeError:
        text, notes = _as_stated(content, name, stated) if stated and not marked else _as_guessed(content, marked)
    if "\0" in text:
        raise InputError(f"{name}: is neither text nor a workbook. Save it as CSV (UTF-8) or xlsx.")
    return text.rstrip("\x1a"), tuple(notes)


def _as_stated(content: bytes, name: str, encoding: str) -> tuple[str, list[str]]:
    try:
        return content.decode(encoding), [f"The file is read as {encoding}, as stated."]
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, row {row}: is not {encoding}. Name another --encoding, or none.") from None


def _as_guessed(content: bytes, marked: str) -> tuple[str, list[str]]:
    encoding = marked or _guess(content)
    text = content.decode(encoding, errors="replace") if encoding else "\0"
    if encoding == "utf-8-sig":  # its stray bytes were most likely typed on Western Windows
        escaped = content.decode(encoding, errors="surrogateescape")
        text = escaped.translate({0xDC00 + b: bytes([b]).decode("cp1252", errors="replace") for b in range(128, 256)})
        encoding = "UTF-8 with a few bytes of cp1252"
    words = [word[:20] for word in re.split(r'[\s,;|"]+', text[:200_000]) if not word.isascii()]
    shown = f", which gives {listing(dict.fromkeys(words), 3)}" if words else ""
    return text, [
        f"The file is not clean UTF-8 and was read as {encoding}{shown}. "
        "If that is wrong, name its code page with --encoding (`encoding` in a study), or save it as UTF-8."
    ]


def _guess(content: bytes) -> str:
    words = [word for word in re.split(rb'[\r\n\t,;"]', content[:5_000_000]) if not word.isascii()][:_SAMPLE]
    sample = b"\n".join(dict.fromkeys(words)) or content
    lenient = sample.decode("utf-8", errors="replace")
    if 2 * lenient.count("\ufffd") < sum(not letter.isascii() for letter in lenient):
        return "utf-8-sig"  # with a stray byte or two
    if any(_is_greek_header(word) for word in words[:200]):
        return "cp1253"
    shares = {encoding: _usual_share(sample, encoding) for encoding in _USUAL}
    if shares["cp949"] and len(b"".join(re.findall(_USUAL["cp949"], sample))) < 8:
        del shares["cp949"]  # Hangul has the bytes of common Chinese, so a few syllables prove nothing
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] >= 0.8 else _by_statistics(content[:1_000_000])


def _is_greek_header(word: bytes) -> bool:
    """σ0.2, which Western Windows would show as ó0.2."""
    return not word[:1].isascii() and bool(column_for(word.decode("cp1253", errors="replace").split(" ")[0]))


def _usual_share(sample: bytes, encoding: str) -> float:
    if "\ufffd" in sample.decode(encoding, errors="replace"):
        return 0.0
    whole, odd = (len(re.findall(rb"[\x80-\xff]", text)) for text in (sample, re.sub(_USUAL[encoding], b"", sample)))
    return 1 - odd / max(whole, 1)


def _by_statistics(content: bytes) -> str:
    from charset_normalizer import from_bytes

    matches = from_bytes(content)
    # The commonest wins a near tie.
    if any("cp1252" in match.could_be_from_charset and match.chaos <= matches[0].chaos + 0.05 for match in matches):
        return "cp1252"
    return matches[0].encoding if matches else ""
