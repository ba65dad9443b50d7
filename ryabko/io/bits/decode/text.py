"""Which decoder a text of bare values needs."""

import re
import string
from collections.abc import Callable
from dataclasses import replace

from ryabko.core.errors import InputError
from ryabko.io.bits.decode import digits, faces, numerals, tokens
from ryabko.io.bits.decode.alphabets import KNOWN, all_seen_cost, infer_alphabet
from ryabko.io.bits.decode.digits import BASE64_DIGITS, HEX_DIGITS, plain_binary
from ryabko.io.bits.decode.numerals import DECIMAL_DIGITS, FLOAT_DIGITS
from ryabko.io.bits.decode.token_shapes import Shape, find_shape
from ryabko.io.bits.detection import UnknownText
from ryabko.io.bits.lines import WHITESPACE, Text
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.stream import Decoder

_DECODERS: dict[str, Callable[[Text, BitFormat], Decoder]] = {
    "ascii": numerals.decode_ascii,
    "hex": numerals.decode_hex,
    "base64": digits.decode_base64,
    "decimal": numerals.decode_decimal,
    "float": numerals.decode_float,
}
_FRACTION = re.compile(rb"\.|^\d[eE][-+]\d+$")
_USUAL_RUNS = (b"HT", b"ht", b"ACGT", b"acgt", b"ACGU", b"FT", b"NY", b"LR", b"PRS", b"BR", b"+-")


def decode_text(text: Text, options: BitFormat) -> tuple[str, Decoder]:
    """The format, as given or as detected, and its decoder."""
    format, head = options.format, text.head.data
    if options.column and not head.strip():
        raise InputError(f"Column {options.column[0]!r} of {text.name} is empty. Choose another --column.")
    if not head.strip():
        raise InputError(
            f"{text.name} has only blank lines and comments where its data should begin. Check the file."
        )
    words = head.split()
    if format in ("auto", "draws") and not options.alphabet:
        format = _digit_format(head, words) or format
        if decoder := _as_faces(text, words, format, options):
            return "draws", decoder
        if format == "ascii" and _is_hex_of_bits(words):
            format = "hex"
        elif format == "auto" and head.count(b",") < 4 and _is_base64(text.rows()):
            format = "base64"
    if format in ("ascii", "decimal", "float"):
        return format, tokens.overhear_numbers(_DECODERS[format](text, options))
    spells_samples = options.range or options.format == "draws" or _spells_small_bytes(b"".join(words))
    shape = None if spells_samples else find_shape(words, options.alphabet)
    if shape and _needs_token_reader(shape, format, options):
        return "tokens", tokens.decode_tokens(text, shape)
    if format == "auto" and shape and shape.is_plain:
        format = "base64"
    if format in _DECODERS:
        return format, _as_bytes_and_tokens(text, format, shape, options)
    return "draws", _decode_characters(text, words, options)


def _as_faces(text: Text, words: list[bytes], format: str, options: BitFormat) -> Decoder | None:
    """Draws that are single digits, words, or a few letters."""
    if _may_be_words(words, format) and (decoder := faces.decode_words(text, options)):
        return decoder
    if format == "decimal" and _are_single_digits(text, words, options):
        return faces.decode_digits(text, options)
    run = b"".join(words)
    seen = bytes(sorted(set(run)))
    # A few letters in one unbroken run may as well be raw bytes with stuck bits.
    few = seen.isalpha() and 1 < len(seen) <= 8 and len(words) >= 8 and len(set(map(len, words[:-1]))) == 1
    if (seen in _USUAL_RUNS or (few and len(set(words)) > 4)) and not _spells_small_bytes(run):
        return faces.decode_characters(text, seen.decode(), paid=all_seen_cost(len(seen), len(run)))
    return None


def _as_bytes_and_tokens(text: Text, format: str, shape: Shape | None, options: BitFormat) -> Decoder:
    digit_bits = 4 if format == "hex" else 6
    if options.sample_bits or not (
        shape and shape.is_plain and shape.length * digit_bits >= tokens.SHORTEST_BITS
    ):
        return tokens.overhear_numbers(_DECODERS[format](text, options))
    overheard = tokens.overhear_tokens(text, shape)
    decoder = _DECODERS[format](text, options)
    if decoder.symbols or decoder.word not in (None, options.word, shape.length * digit_bits):
        overheard.listen(None)  # the lines turned out to spell something other than fair bytes
        return decoder
    return replace(decoder, symbols=overheard)


def _needs_token_reader(shape: Shape, format: str, options: BitFormat) -> bool:
    asked = options.format
    if asked == "tokens":
        return True
    unpadded = shape.shortest < shape.length
    if format == "hex":
        # Up to 64 bits, hex words are a generator's output, in which a fixed digit is a flaw.
        is_word = shape.length - len(shape.prefix) <= 16 and shape.prefix.lower() in (b"", b"0x")
        stated = asked == "hex" and not unpadded
        return not (is_word or stated or options.word or options.sample_bits or shape.is_plain)
    return asked == "auto" and not shape.is_plain


def _may_be_words(words: list[bytes], format: str) -> bool:
    """Some cards look like hex, and the 00 of a roulette wheel like a number."""
    if format in ("ascii", "float"):
        return False
    if format == "decimal":
        return {b"0", b"00", b"1"} <= set(words) and len(set(words)) <= 38
    return (
        format != "hex"
        or all(map(faces.is_card, words[:500]))
        or set(words) <= {b"A", b"B", b"C", b"D", b"E", b"F"}
    )


def _are_single_digits(text: Text, words: list[bytes], options: BitFormat) -> bool:
    """Whether the groups of digits are only a way to print a run of them, as in tables of pi."""
    if not all(word.isdigit() for word in words[:100]) or options.word == 128:
        return False
    lengths = [len(word) for word in words]
    if options.range:
        return (
            options.range[1] <= 9
            and max(lengths) > 1
            and (len(words) < 8 or sorted(lengths)[len(words) // 2] > 1)
        )
    inner = set(lengths[1:-1] or lengths[:1])
    seen = set(b"".join(words))
    if len(inner) > 1:
        longest = max(inner)
        few_faces = len(seen) <= 8 and sum(lengths) > 3 * len(words) > 24
        return few_faces or (
            longest > 20
            and (any(word[:1] == b"0" for word in words) or len(words) < 30 or min(inner) < longest - 8)
        )
    length = inner.pop()
    if (
        length > 20
        or (length == 20 and max(words) >= b"2")
        or (
            length > 1
            and len(seen) <= 8
            and ord("0") not in seen
            and sum(lengths) >= 30
            and len(set(words)) > len(words) ** 0.5
        )
    ):
        return True
    leading = {word[0] for word in words}
    return length >= 4 and faces.row_length(text.head.data) > 1 and {ord("0"), ord("9")} <= leading


def _is_hex_of_bits(words: list[bytes]) -> bool:
    """Whether 0s and 1s are the hex of bytes or words that hold one bit each."""
    run = b"".join(words).replace(b"0b", b"")
    pairs = all(len(word) % 2 == 0 for word in words[:-1])
    return pairs and len(run) >= 128 and b"1" not in run[::2] and b"1" in run and b"0" in run[1::2]


def _decode_characters(text: Text, words: list[bytes], options: BitFormat) -> Decoder:
    asked = options.format
    if options.alphabet:
        return faces.decode_characters(text, options.alphabet)
    run = b"".join(words)
    seen = bytes(sorted(set(run)))
    spaces = text.head.data.count(b" ")
    if asked != "tokens" and run.isascii() and len(seen) > 1 and seen[0] > 32 and seen[-1] < 127:
        alphabet = infer_alphabet(seen.decode(), len(run))
        if asked == "draws" and alphabet.letters not in KNOWN:
            return faces.decode_characters(text, seen.decode(), paid=all_seen_cost(len(seen), len(run)))
        listed = len(words) >= 8 and len(seen) > 40 and not spaces
        usual = alphabet.letters in KNOWN and len(alphabet.letters) < 64 and len(run) >= 40
        grouped = not spaces or len(set(map(len, words[:-1]))) == 1
        if asked == "draws" or (alphabet.evident and (listed or (usual and grouped))):
            return faces.decode_characters(text, alphabet.letters, paid=alphabet.paid)
    if asked == "tokens":
        raise InputError(f"{text.name} is not a list of at least 8 tokens of one length. Try --format draws.")
    raise UnknownText(
        f"{text.name} is text, but not bits, numbers, hex, base64, faces or tokens, alone or in a dump or a "
        "log. For a table or a series use `ryabko serial`, `independence`, `homogeneity` or `gof`. To test "
        "the bytes of the file as they are, give --format raw."
    )


def _mostly(letters: bytes, alphabet: bytes) -> bool:
    """A few strays do not change the format: its reader will point them out."""
    strays = len(letters.translate(None, alphabet))
    return strays <= max(1, len(letters) / 50) and strays < len(letters) / 2


def _digit_format(body: bytes, words: list[bytes]) -> str | None:
    letters, sample = b"".join(words), words[:2000]
    if sum(word[:2] in (b"0x", b"0X") for word in sample) > len(sample) / 2:
        return "hex"
    if sum(bool(_FRACTION.search(word)) for word in sample) > len(sample) / 2:
        return "float" if _mostly(letters, FLOAT_DIGITS) else None
    prefixed = sum(word[:2] == b"0b" and len(word) > 2 for word in sample) > len(sample) / 2
    if _mostly(plain_binary(body).translate(None, WHITESPACE) if prefixed else letters, b"01"):
        return "ascii"
    if re.fullmatch(rb"(?:\s*[0-9A-Fa-f]{2}:){8,}\s*[0-9A-Fa-f]{0,2}\s*", body):
        return "hex"
    dashed = sum(b"-" in word[1:] for word in sample) > len(sample) / 2
    if _mostly(letters, DECIMAL_DIGITS) and not dashed and letters.strip(b"+-"):
        return "decimal"
    if _spells_small_bytes(letters):
        return None
    has_letters = letters.translate(None, b"abcdefABCDEF") != letters
    return "hex" if has_letters and _mostly(letters, HEX_DIGITS) else None


def _is_base64(lines: list[bytes]) -> bool:
    """Lines of one length, without spaces, in both cases. Without its last two digits it is base62."""
    letters = b"".join(lines)
    capitals = len(letters) - len(letters.translate(None, string.ascii_uppercase.encode()))
    usual = len(lines[len(lines) // 2 - 1])
    odd = sum(len(line) != usual and not line.endswith(b"=") for line in lines[:-1])
    signs = bool(re.search(rb"[-_+/=]", letters))
    mixed = letters != letters.upper() and (signs or len(letters) < 500)
    return (
        _mostly(letters, BASE64_DIGITS)
        and odd <= max(1, len(lines) / 25)
        and len(letters) / 5 <= capitals
        and (mixed or _spells_small_bytes(letters))
    )


def _spells_small_bytes(letters: bytes) -> bool:
    """In the base64 of bytes under 8, each group of four digits starts with A or B, and many are A."""
    return len(letters) >= 64 and set(letters[::4]) <= set(b"AB") and letters.count(b"A") > len(letters) / 8
