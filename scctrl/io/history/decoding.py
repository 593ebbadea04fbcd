"""Find the encoding of a text file."""

import codecs
import re
from contextlib import suppress

from scctrl.base.errors import HistoryError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
]
_FEWEST_BYTES_TO_TELL = 10
# A long list of Western names has a few odd ones.
_SHARE_OF_ODD_WORDS = 0.05
_WESTERN_SIGNS = re.compile(
    r"(?:(?<=[m\d])|(?<=ft|in|yd))[²³](?![^\W\d])|µ(?=[A-Za-z]\b)|(?<=[A-Za-z\d])[®™ªº](?![^\W\d])"
    r"|(?<![^\x00-\x7f])[°€£¥¢½¼¾×±©§·•–—…\xa0´Øø](?![^\x00-\x7f])|[‘’“”„«»]|[¿¡](?=[A-Za-z])"
)
# Central European and Turkish letters, read as cp1252, give Western ones in un-Western places.
_MISPLACED = re.compile(
    r"\bè(?!re|me)\w|è[aeiouyáíékjh]|èn[aiouyíáé]|[ìù][^\W\d]|ø[íáéi]|[šž]\w*[èøæ]|[èøæ]\w*[šžíý]"
    r"|[íá]\w*[èø]|ñ[^\Waeiouáéíóú]|ñ\b|õ(?!e)|iê[^\Wnm]|ê[kb]|iæ\b|ã[^\Woeisz]",
    re.IGNORECASE,
)
_STRAY = re.compile("[\udc80-\udcff]")


def to_utf8(raw: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Give a file's text as UTF-8. A guess at its encoding is noted."""
    encoding = encoding or next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    head = raw[:4096]
    if encoding is None and head.count(0) > len(head) / 3:
        even, odd = head[::2].count(0), head[1::2].count(0)
        if min(even, odd) < len(head) / 20:
            encoding = "utf-16-le" if odd > even else "utf-16-be"
    if encoding is None:
        if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50:
            raise HistoryError(
                "This is not a CSV, spreadsheet or Parquet file. If it is compressed, other than "
                "once with gzip or zip, unpack it."
            )
        try:
            raw.decode()
        except UnicodeDecodeError:
            return _guess(raw, notes).encode()
        return raw
    try:
        return raw.decode(encoding).removeprefix("\ufeff").encode()
    except LookupError:
        raise HistoryError(
            f'There is no encoding "{encoding}". Give --encoding a name such as utf-8 or cp1252.'
        ) from None
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise HistoryError(
            f"Line {line} is not valid {encoding}. Give the file's encoding with --encoding."
        ) from None


def _guess(raw: bytes, notes: list[str]) -> str:
    text = raw.decode(errors="surrogateescape")
    # Legacy text is valid UTF-8 only by accident, and then seldom in Latin letters.
    if len(re.findall("[\xa0-\xff]", text)) >= len(_STRAY.findall(text)):
        notes.append("The file is UTF-8 with stray bytes, which were read as cp1252.")
        return _STRAY.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), text)

    lines = b"\n".join(line for line in raw.splitlines() if not line.isascii())[:200_000]
    lines = lines.rpartition(b"\n")[0] or lines
    if not _reads_as_western(lines):
        guess = _clear_code_page(lines)
    else:
        guess = None if _has_eastern_words(lines) else "cp1252"
    try:
        text = raw.decode(guess or "ascii")
    except UnicodeDecodeError:
        raise HistoryError(
            "The file is not UTF-8, and its encoding is unclear. Give it with --encoding: "
            f"{_readings(lines)}."
        ) from None
    notes.append(
        f"The file is not UTF-8; its encoding was guessed to be {guess}. "
        "If names look wrong, set --encoding."
    )
    return text


def _reads_as_western(lines: bytes) -> bool:
    """Western text has accents among plain letters, and signs in a few usual places."""
    text = _WESTERN_SIGNS.sub(" ", lines.decode("cp1252", "replace"))
    words = [word for word in re.findall(r"[A-Za-z\x80-\uffff]+", text) if not word.isascii()]
    fitting = [
        re.fullmatch("[A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽž]+", word)
        and not re.search("[^A-Za-z]{4}", word)
        and (re.search("[A-Za-z]", word) or word in ("à", "À", "é", "É", "å", "ö"))
        for word in words
    ]
    return sum(map(bool, fitting)) >= 0.95 * len(words)


def _has_eastern_words(lines: bytes) -> bool:
    """Whether words such as "èaj" and "þeker" stand for "čaj" and "şeker"."""
    words = set(re.findall(r"\w+", lines.decode("cp1252", "replace").lower()))
    accented = [word for word in words if not word.isascii()]
    odd = {word for word in accented if _MISPLACED.search(word)}
    # Icelandic and Czech have these letters too, but beside accents that Turkish lacks.
    if not re.search("[áíóúæ]", "".join(accented)):
        odd |= {word for word in accented if re.search("[ðþý]", word)}
    return len(odd) > _SHARE_OF_ODD_WORDS * len(accented)


def _clear_code_page(lines: bytes) -> str | None:
    """A few words fit several code pages equally well."""
    from charset_normalizer import from_bytes

    if sum(map(len, set(re.findall(rb"[\x80-\xff]+", lines)))) < _FEWEST_BYTES_TO_TELL:
        return None
    found = list(from_bytes(lines, cp_isolation=_CODE_PAGES))
    clear = len(found) == 1 or (found and found[0].coherence > found[1].coherence + 0.05)
    return found[0].encoding if clear else None


def _readings(lines: bytes) -> str:
    """One word of the file, in each code page that can read it."""
    words = re.findall(rb"[^\s,;\"]+", lines[:2000])
    word = max(words, key=lambda w: (_has_eastern_words(w), sum(byte > 127 for byte in w)))
    shown = []
    for name in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            shown.append(f'{name} for "{word.decode(name)[:12]}"')
    return ", ".join(shown) or "such as cp1252, cp1251 or gbk"
