"""Damaged files, for the parser and the checker."""

import re
from collections.abc import Iterator
from random import Random

TOKEN = re.compile(rb"\w+|\s+|.", re.DOTALL)
ODDITIES = [
    *(word.encode() for word in ["/*", "*/", "{|", "|}", "??", "≠", "≔", "é", "\ufeff", "\r"]),
    *[b"\0", b"\xff\xfe", b"\xc3", b"99999999999999999999", b"/0", b"bool", b"(" * 300],
]


def damaged(files: list[bytes], random: Random) -> bytes:
    tokens, others = (TOKEN.findall(random.choice(files)) for _ in range(2))
    for _ in range(random.choice([1, 1, 2, 8])):
        start, source = random.randrange(len(tokens) + 1), random.choice([tokens, others, ODDITIES])
        offset = random.randrange(len(source) + 1)
        removed, added = (random.choice([0, 1, 1, 1, 6]) for _ in range(2))
        tokens[start : start + removed] = source[offset : offset + added]
    return b"".join(tokens)


def shorter(source: bytes) -> Iterator[bytes]:
    tokens = TOKEN.findall(source)
    for length in (2**power for power in reversed(range(len(tokens).bit_length()))):
        for start in range(0, len(tokens), length):
            yield b"".join(tokens[:start] + tokens[start + length :])
