"""Lists of tokens: UUIDs, keys, session identifiers, passwords."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ryabko.core.sample import PackedBits
from ryabko.io.bits.decode.token_shapes import Shape, spans
from ryabko.io.bits.lines import Block, Text, shown
from ryabko.io.bits.packing import pack_bits
from ryabko.io.bits.stream import Decoder
from ryabko.io.bits.symbols import Tokens

SHORTEST_BITS = 48  # a repeat among shorter words is no news
_UNKNOWN = 255


def decode_tokens(text: Text, shape: Shape) -> Decoder:
    tokens = _describe(shape)
    if shape.fixed:
        pattern = bytes(shape.fixed.get(at, ord("*")) for at in range(shape.length))
        text.notes.append(
            f"Set aside as fixed: position{'s' * (len(shape.fixed) > 1)} {spans(sorted(shape.fixed))}, as in "
            f"{shown(pattern, 72)}. If any should vary, that is a flaw."
        )
    text.notes += shape.remarks
    if not shape.alphabet.evident:
        tokens.doubt = (
            f"The tokens have only the characters {shape.alphabet.letters}, which is no usual alphabet. Give "
            "the one that they are meant to have with --alphabet."
        )
    reader = _Reader(text, shape)
    tokens.carry(letters for block in text if len(letters := reader.letters(block, strict=True)))
    widths = [len(alphabet).bit_length() - 1 for alphabet in tokens.alphabets]
    tokens.are_bits = not tokens.doubt and sum(widths) == tokens.bits
    bits = (_bits(letters, widths) for letters in tokens.batches) if tokens.are_bits else iter(())
    zeros = " without leading zeros" * (shape.shortest < shape.length)
    kind = shape.alphabet.name if shape.alphabet.name.startswith("of ") else f"of {shape.alphabet.name}"
    description = f"tokens {kind}{zeros}, {tokens.bits:.4g} bits each"
    return Decoder(description, None, pack_bits(bits), tokens, "tokens")


def overhear_tokens(text: Text, shape: Shape) -> Tokens:
    """Hex or base64 is read as the bytes that it spells, and its lines are tested as tokens besides."""
    tokens = _describe(shape)
    tokens.are_bits = tokens.incidental = True
    reader = _Reader(text, shape)

    def overheard(blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            more = tokens.ignored or tokens.tell(reader.letters(block, strict=False))
            yield block
            if not more:
                return

    text.rewrite(overheard)
    return tokens


def _describe(shape: Shape) -> Tokens:
    positions = [at + 1 for at in shape.varying]
    return Tokens(
        length=shape.length, positions=positions, alphabets=list(shape.varying.values()), paid=shape.paid
    )


class _Reader:
    def __init__(self, text: Text, shape: Shape) -> None:
        self._text, self._shape = text, shape
        self._table = np.zeros((shape.length, 256), np.uint8)
        for at, own in [*shape.varying.items(), *((at, chr(byte)) for at, byte in shape.fixed.items())]:
            self._table[at] = _UNKNOWN
            if shape.alphabet.name == "hex digits":
                self._table[at, list(own.swapcase().encode())] = range(len(own))
            self._table[at, list(own.encode())] = range(len(own))
        self._rows = 256 * np.arange(shape.length, dtype=np.int32)

    def letters(self, block: Block, *, strict: bool) -> np.ndarray:
        """A row for each token. What is no token is an error if `strict`, but for a line cut short."""
        shape = self._shape
        data = np.frombuffer(b" " * shape.length + block.data + b" ", np.uint8)
        inside = data > ord(" ")
        edges = np.flatnonzero(inside[1:] != inside[:-1]) + 1
        starts, stops = edges[::2], edges[1::2]
        fits = (stops - starts >= shape.shortest) & (stops - starts <= shape.length)
        if strict and not fits.all():
            self._pass_over(block, starts[~fits] - shape.length, stops[~fits] - shape.length, len(fits))
        starts, stops = starts[fits], stops[fits]
        rows = sliding_window_view(data, shape.length)[stops - shape.length]
        if len(short := np.flatnonzero(stops - starts < shape.length)):
            lead = len(shape.prefix)
            missing = np.arange(shape.length) < (shape.length - (stops - starts)[short] + lead)[:, None]
            rows[short] = np.where(missing, ord("0"), rows[short])
            rows[short, :lead] = sliding_window_view(data, lead)[starts[short]]
        letters = self._table.ravel().take(rows + self._rows)
        if letters.max(initial=0) == _UNKNOWN:
            wrong = np.any(letters == _UNKNOWN, axis=1)
            if strict:
                index = int(wrong.argmax())
                raise self._unlike(
                    block, int(starts[index]) - shape.length, int(letters[index].argmax()), rows[index]
                )
            letters = letters[~wrong]
        return letters if len(shape.varying) == shape.length else letters.take(list(shape.varying), axis=1)

    def _pass_over(self, block: Block, starts: np.ndarray, stops: np.ndarray, count: int) -> None:
        if len(starts) > max(3, count / 25):
            complaint = (
                f"the tokens change from {self._shape.length} characters to another length. Test "
                "each kind alone."
            )
            raise self._text.error(block, int(starts[0]), complaint)
        self._text.passed_over.add(len(starts), block.data[starts[0] : stops[0]])

    def _unlike(self, block: Block, offset: int, position: int, row: np.ndarray) -> Exception:
        return self._text.error(
            block,
            offset,
            f"this token has {shown(row[position : position + 1].tobytes())} at position "
            f"{position + 1}, unlike "
            "the first ones. Mend it, test each kind of token alone, or give their characters "
            "with --alphabet.",
        )


def _bits(letters: np.ndarray, widths: list[int]) -> np.ndarray:
    kept = np.flatnonzero(np.arange(8) >= 8 - np.array(widths)[:, None])
    return np.unpackbits(letters.ravel()).reshape(len(letters), -1).take(kept, axis=1).ravel()


def overhear_numbers(decoder: Decoder) -> Decoder:
    """Long numbers are tested as tokens too, by their hex digits, so that one repeat is found."""
    width = decoder.word or 0
    if decoder.symbols or width % 8 or width < SHORTEST_BITS:
        return decoder
    digits = width // 4
    tokens = Tokens(
        length=digits,
        positions=range(1, digits + 1),
        alphabets=["0123456789abcdef"] * digits,
        are_bits=True,
        incidental=True,
    )

    def overheard(chunks: Iterator[PackedBits]) -> Iterator[PackedBits]:
        for chunk in chunks:
            more = True
            if not tokens.ignored and chunk.size % width == 0:
                rows = chunk.data.reshape(-1, width // 8)[:, ::-1]
                more = tokens.tell(np.stack([rows >> 4, rows & 15], axis=-1).reshape(-1, digits))
            yield chunk
            if not more:
                return

    return replace(decoder, chunks=overheard(decoder.chunks), symbols=tokens)
