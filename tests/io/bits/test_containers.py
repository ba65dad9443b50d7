"""Containers give back exactly what was put into them, or a clear error."""

import bz2
import gzip
import hashlib
import io
import lzma
import struct
import tarfile
import wave
import zipfile
import zlib

import lz4.frame
import numpy as np
import pytest
import zstandard

from ryabko.core.errors import InputError

DATA = np.random.default_rng(0).bytes(72_000)
PUTTY = b"=~=~=~=~=~=~=~=~=~=~=~= PuTTY log 2024.03.05 10:15:00 =~=~=~=~=~=~=~=~=~=~=~=\r\n"


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def tarred(data):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        member = tarfile.TarInfo("run/noise.bin")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return out.getvalue()


def npz(**arrays):
    out = io.BytesIO()
    np.savez_compressed(out, **arrays)
    return out.getvalue()


def wav(data, width=2, channels=1):
    out = io.BytesIO()
    with wave.open(out, "wb") as sound:
        sound.setparams((channels, width, 48_000, 0, "NONE", ""))
        sound.writeframes(data)
    return out.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
    "zlib": zlib.compress,
    "zstd": zstandard.compress,
    "lz4": lz4.frame.compress,
    "zip": lambda data: zipped({"README.txt": "Noise.", "__MACOSX/._a": DATA, "a.bin": data}),
    "tar": tarred,
}
CONTAINERS = PACKERS | {
    "tar in gzip": lambda data: gzip.compress(tarred(data)),
    "zip in xz": lambda data: lzma.compress(zipped({"a": data})),
    "two gzip streams": lambda data: gzip.compress(data[:99]) + gzip.compress(data[99:]),
    "two zstd frames": lambda data: zstandard.compress(data[:99]) + zstandard.compress(data[99:]),
    "hex in gzip": lambda data: gzip.compress(data.hex("\n", 30).encode()),
    "npz": lambda data: npz(seed=7, noise=np.frombuffer(data, "<u4")),
    "WAV of 8 bits": lambda data: wav(data, 1),
    "WAV of 24 bits": lambda data: wav(data, 3),
    "WAV in stereo with tags": lambda data: wav(data, 2, 2) + b"LIST\x40\0\0\0" + bytes(64),
    "WAV with one channel twice": lambda data: wav(np.repeat(np.frombuffer(data, "<u2"), 2).tobytes(), 2, 2),
    "PuTTY log": lambda data: PUTTY + data,
    "two PuTTY sessions": lambda data: PUTTY + data[:65_400] + PUTTY + data[65_400:],
    "greeting": lambda data: (
        b"RO-TRNG v1.2\r\nStreaming bytes...\r\n" + data + b"\r\nFinished, 72000 bytes sent.\r\n"
    ),
}


@pytest.mark.parametrize("step", [None, 4093], ids=["file", "pipe"])
@pytest.mark.parametrize("kind", CONTAINERS)
def test_the_content_is_read_and_the_file_is_hashed(read, kind, step):
    content = CONTAINERS[kind](DATA)
    found = read(content, step=step)
    assert found.data == DATA
    assert (found.size, found.sha256, found.complete) == (
        len(content),
        hashlib.sha256(content).hexdigest(),
        True,
    )


@pytest.mark.parametrize("kind", PACKERS)
def test_the_report_names_the_container_and_raw_tests_its_own_bytes(read, kind):
    content = PACKERS[kind](DATA)
    assert kind in read(content).description
    assert read(content, format="raw").data == content


@pytest.mark.parametrize("kind", PACKERS)
def test_a_container_that_is_cut_short_is_an_error(read, kind):
    with pytest.raises(InputError, match="cannot be unpacked"):
        read(PACKERS[kind](DATA)[:40_000])


def test_several_members_must_be_chosen_from(read):
    content = npz(before=np.frombuffer(DATA[:900], np.uint8), after=np.frombuffer(DATA, np.uint8))
    with pytest.raises(InputError, match=r"'before\.npy', 'after\.npy'\. Choose one with --member"):
        read(content)
    assert read(content, member="after").data == DATA


def test_a_channel_can_be_chosen(read):
    assert read(wav(DATA, 2, 2), column=2).data == np.frombuffer(DATA, "<u2")[1::2].tobytes()


def test_wav_floats_give_the_top_bits_of_their_interval(read):
    samples = np.frombuffer(DATA, "<u2")
    header = struct.pack(
        "<4sI4s4sIHHIIHH4sI", b"RIFF", 0, b"WAVE", b"fmt ", 16, 3, 1, 8000, 32_000, 4, 32, b"data", 0
    )
    assert read(header + (samples / 32768 - 1).astype("<f4").tobytes()).data == DATA


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (
            gzip.compress(bz2.compress(lzma.compress(gzip.compress(gzip.compress(DATA))))),
            {},
            "more than 4 containers",
        ),
        (bz2.compress(bytes(2**20)) * 1000, {}, "more than 500 times its size"),
        (gzip.compress(b""), {}, "has nothing"),
        (zipped({}), {}, "holds no files"),
        (b"7z\xbc\xaf\x27\x1c" + DATA, {}, "Unpack it first"),
        (wav(DATA)[:30], {}, "damaged WAV header"),
        (wav(DATA), {"column": 2}, "has 1 channel"),
        (DATA, {"member": "a"}, "not an archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limits_and_bad_containers(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)
