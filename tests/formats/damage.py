"""Seeded damage to a file's bytes."""

NASTY = [*(bytes([byte]) for byte in b'\0\n\t",-#[='), b"\xff" * 4, b"\x7f\xff\xff\xff", b"\xff\xff\xff\x7f", b"\x80\0"]
NASTY += [b"e999", b"nan", b"9" * 400, "²".encode()]


def mutated(content, chance):
    """With up to four places overwritten, inserted or cut out; half of them near the start, where headers are."""
    data = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(min(len(data), chance.choice([400, len(data)])) or 1)
        new = chance.choice([chance.randbytes(chance.randint(0, 3)), chance.choice(NASTY)])
        data[at : at + chance.choice([len(new), len(new), 0, 9])] = new
    return bytes(data)


def damaged(content, chance, trials):
    """Two mutations for each truncation."""
    for trial in range(trials):
        yield mutated(content, chance) if trial % 3 else content[: chance.randrange(len(content))]
