"""Draws that are written as words, cards or single characters."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ryabko.core.errors import InputError
from ryabko.io.bits.decode.alphabets import all_seen_cost
from ryabko.io.bits.decode.batches import Batch, Numbers
from ryabko.io.bits.decode.draws import decode_draws, decode_faces
from ryabko.io.bits.lines import WHITESPACE, Block, Text, shown, word_place
from ryabko.io.bits.options import BitFormat
from ryabko.io.bits.stream import Decoder
from ryabko.io.bits.symbols import Draws

_PAIRS = ((b"t", b"h"), (b"tails", b"heads"), (b"tail", b"head"), (b"false", b"true"), (b"no", b"yes"))
_RANKS = ("a|ace|1", "2|two", "3|three", "4|four", "5|five", "6|six", "7|seven", "8|eight", "9|nine")
_RANKS += ("10|t|ten", "j|jack|11", "q|queen|12", "k|king|13")  # type: ignore[assignment]
_SUITS = ("clubs|c|♣|♧", "diamonds|d|♦|♢", "hearts|h|♥|♡", "spades|s|♠|♤")
_CARDS = {
    form.format(rank_word, suit_word).encode(): 4 * rank + suit
    for rank, rank_words in enumerate(_RANKS)
    for suit, suit_words in enumerate(_SUITS)
    for rank_word in rank_words.split("|")
    for suit_word in suit_words.split("|")
    for form in ("{}{}", "{1}{0}", "{}_of_{}", "{}-{}", "{}{}\ufe0f")
}
_CARD_NAMES = [f"{rank.split('|')[0].upper()} of {suit.split('|')[0]}" for rank in _RANKS for suit in _SUITS]
_MOST_FACES = 256
_UNKNOWN = 255


def is_card(word: bytes) -> bool:
    return word.lower() in _CARDS


def join_cards(text: Text) -> None:
    """Make one word of "Ace of Spades"."""
    if len(re.findall(rb"(?i) of (?:clubs|diamonds|hearts|spades)", text.head.data)) >= 10:
        text.edit(lambda data: data.replace(b" of ", b"_of_").replace(b" Of ", b"_of_"))


def row_length(head: bytes) -> int:
    """The number of values on each line, or 1 if that varies. The last line may be cut short."""
    lengths = [len(row) for line in head[:16384].split(b"\n") if (row := line.split())]
    return lengths[0] if len(set(lengths[:-1] or lengths)) == 1 else 1


def decode_words(text: Text, options: BitFormat) -> Decoder | None:
    """A few words that come again and again, or None."""
    words = text.head.data.lower().split()
    counts = Counter(words)
    phrase = (
        b"\n" not in text.head.data.strip()
        and len(counts) > 2
        and words[len(counts) :] == words[: -len(counts)]
    )
    if len(words) < 8 or len(counts) > _MOST_FACES or (phrase and len(words) > len(counts)):
        return None
    draws, index = _vocabulary(text, counts, options)
    if draws is None:
        return None
    numbers = Numbers(text.name, "words", _words(text, index), text.notes, row_length(text.head.data))
    return decode_faces(numbers, draws, "")


def _vocabulary(
    text: Text, counts: Counter[bytes], options: BitFormat
) -> tuple[Draws | None, dict[bytes, int]]:
    total = counts.total()
    cards = [word for word in counts if word in _CARDS]
    if sum(map(counts.__getitem__, cards)) > 0.95 * total and len(cards) > 4:
        ranks = sorted({_CARDS[card] // 4 for card in cards})
        stripped = len({_CARDS[card] for card in cards}) == 4 * len(ranks) and 6 <= len(ranks) < 12
        if len(cards) == len(counts) or len(counts) - len(cards) > 2:
            deck = [card for card in range(52) if card // 4 in ranks or not stripped]
            index = {word: deck.index(card) for word, card in _CARDS.items() if card in deck}
            return Draws(size=len(deck), faces=[_CARD_NAMES[card] for card in deck]), index
    # A word that comes once or twice among frequent ones is a slip or a remark, and no face.
    frequent = max(counts.values()) >= 25
    faces = sorted(word for word, count in counts.items() if count > 2 or not frequent or word in cards)
    pair = next((pair for pair in _PAIRS if set(faces) <= set(pair)), None)
    faces = list(pair or faces)
    is_list = (
        pair
        or row_length(text.head.data) == 1
        or text.head.data.count(b"\n") < 3
        or options.format == "draws"
    )
    dense = pair or total >= 4 * len(faces) or len(cards) > 4
    if len(faces) < 2 or not (is_list and dense) or sum(map(counts.__getitem__, faces)) < 0.95 * total:
        return None, {}
    if not pair and options.format != "draws" and max(counts.values()) > 0.9 * total:
        return None, {}
    written = {word.lower(): word for word in text.head.data.split()}
    names = [written.get(face, face.upper()).decode(errors="replace") for face in faces]
    paid = 0.0 if pair else all_seen_cost(len(faces), total)
    return Draws(size=len(faces), faces=names, paid=paid), {face: at for at, face in enumerate(faces)}


def _words(text: Text, index: dict[bytes, int]) -> Iterator[Batch]:
    single = all(len(word) == 1 for word in index)
    table = bytes(index.get(bytes([byte]).lower(), _UNKNOWN) for byte in range(256))
    for block in text:
        letters = np.frombuffer(block.data.translate(table, WHITESPACE), np.uint8) if single else None
        if letters is None or _UNKNOWN in letters:
            try:
                letters = np.frombuffer(bytes(map(index.__getitem__, block.data.lower().split())), np.uint8)
            except KeyError:
                letters = _known_words(text, block, index)
        if len(letters):
            yield Batch(letters, partial(word_place, block))


def _known_words(text: Text, block: Block, index: dict[bytes, int]) -> np.ndarray:
    """A word of prose on the first or last line is passed over. Anywhere else it may be a damaged face."""
    words = list(re.finditer(rb"\S+", block.data.lower()))
    for word in words:
        if word[0] not in index:
            if not (word is words[-1] or (word is words[0] and block is text.head)):
                raise text.error(
                    block, word.start(), f"{shown(word[0])} is not one of the faces. Mend or remove it."
                )
            text.passed_over.add(1, word[0])
    return np.array([index[word[0]] for word in words if word[0] in index], np.uint8)


def decode_digits(text: Text, options: BitFormat) -> Decoder:
    """Each decimal digit is a number of its own."""
    numbers = _characters(text, "0123456789", "single digits")
    if options.word or options.sample_bits:
        raise InputError(
            f"{text.name} is a run of decimal digits, which has no words. Give --format hex if it is hex."
        )
    return decode_draws(numbers, options)


def decode_characters(text: Text, alphabet: str, *, paid: float = 0.0, doubt: str = "") -> Decoder:
    draws = Draws(size=len(alphabet), faces=list(alphabet), paid=paid, doubt=doubt)
    return decode_faces(_characters(text, alphabet, "single characters"), draws, "")


def _characters(text: Text, alphabet: str, label: str) -> Numbers:
    table = bytes(alphabet.find(chr(byte)) % 256 for byte in range(256))

    def batches() -> Iterator[Batch]:
        for block in text:
            letters = block.data.translate(table, WHITESPACE)
            place: Callable[[int], str] = partial(word_place, block, word=rb"\S")
            if _UNKNOWN in letters:
                stray = block.data.translate(None, alphabet.encode() + WHITESPACE)[0]
                raise text.stray(block, block.data.index(stray), label)
            if letters:
                yield Batch(np.frombuffer(letters, np.uint8), place)

    lengths = {len(row.translate(None, WHITESPACE)) for row in text.rows(200)[:-1]}
    return Numbers(text.name, label, batches(), text.notes, lengths.pop() if len(lengths) == 1 else 1)
