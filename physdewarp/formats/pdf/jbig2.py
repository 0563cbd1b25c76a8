"""Lossless JBIG2 (ITU-T T.88): one generic region, template 0. No symbols are matched, so none can be swapped.

Only the coder's interval and its estimates must be followed pixel by pixel, and runs of like pixels are taken in one
step. The code itself is the sum of what each step skipped, so it is added up afterwards.
"""

import struct

import numpy as np

# Table E.1: each state's estimate for the rarer value, and its next state after the commoner and the rarer one.
# fmt: off
ESTIMATE = (
    0x5601, 0x3401, 0x1801, 0x0AC1, 0x0521, 0x0221, 0x5601, 0x5401, 0x4801, 0x3801, 0x3001, 0x2401, 0x1C01, 0x1601,
    0x5601, 0x5401, 0x5101, 0x4801, 0x3801, 0x3401, 0x3001, 0x2801, 0x2401, 0x2201, 0x1C01, 0x1801, 0x1601, 0x1401,
    0x1201, 0x1101, 0x0AC1, 0x09C1, 0x08A1, 0x0521, 0x0441, 0x02A1, 0x0221, 0x0141, 0x0111, 0x0085, 0x0049, 0x0025,
    0x0015, 0x0009, 0x0005, 0x0001,
)
AFTER_COMMON = (1, 2, 3, 4, 5, 38, 7, 8, 9, 10, 11, 12, 13, 29, *range(15, 46), 45)
AFTER_RARE = (1, 6, 9, 12, 29, 33, 6, 14, 14, 14, 17, 18, 20, 21, 14, 14, 15, 16, 17, 18, 19, *range(19, 44))
# fmt: on
SWAPPING = (0, 6, 14)  # states in which the rarer value becomes the commoner
HALF = 0x8000  # the interval is doubled whenever it falls under this
RARE = 0x10000  # in place of an estimate: more than any interval, so that a rare value always takes the slow path
PAGE_INFORMATION, GENERIC_REGION = 48, 38
USUAL_NEIGHBOURS = (3, -1, -3, -1, 2, -2, -2, -2)  # x and y of the template's four movable pixels
BAND = 256  # rows whose runs are held at a time


def encode(black: np.ndarray) -> bytes:
    """The stream of a PDF image with the filter JBIG2Decode, from a boolean array."""
    size = black.shape[::-1]
    page = struct.pack(">IIIIBH", *size, 0, 0, 1, 0)
    region = struct.pack(">IIIIBB8b", *size, 0, 0, 0, 0, *USUAL_NEIGHBOURS) + _stuffed(*_summed(_steps(black)))
    segments = enumerate([(PAGE_INFORMATION, page), (GENERIC_REGION, region)])
    return b"".join(struct.pack(">IBBBI", number, kind, 0, 1, len(data)) + data for number, (kind, data) in segments)


def _runs(black: np.ndarray, top: int) -> tuple[list[int], list[int]]:
    """The keys and lengths of the runs in a band. A key is a pixel's 16 neighbours, and then the pixel itself."""
    rows = np.pad(black[max(0, top - 2) : top + BAND], ((2 * (top == 0), 0), (4, 3))).view(np.uint8)
    for span in (1, 2, 4):  # until each byte holds the pixels from four to the left to three to the right
        rows = rows[:, :-span] * np.uint8(1 << span) | rows[:, span:]
    lines = [(rows[:-2] & 0x3E).ravel(), (rows[1:-1] & 0x7F).ravel(), (rows[2:] & 0xF8).ravel()]
    starts = np.ones(len(lines[0]), bool)
    starts[1:] = np.logical_or.reduce([line[1:] != line[:-1] for line in lines])
    places = np.flatnonzero(starts)
    far, near, own = (line[places].astype(np.int32) for line in lines)
    return (far << 11 | near << 5 | own >> 3).tolist(), np.diff(places, append=len(starts)).tolist()


def _steps(black: np.ndarray) -> np.ndarray:
    """For each renormalisation, 16 times what was added to the code since the last, plus the bits shifted after it."""
    states = [0] * (1 << 16)
    cost = [ESTIMATE[0], RARE] * (1 << 16)
    steps = list[int]()
    interval = full = HALF
    half, rare, record = HALF, RARE, steps.append  # local names are quicker
    for top in range(0, len(black), BAND):
        for key, count in zip(*_runs(black, top), strict=True):
            interval -= cost[key] * count
            while interval < half:
                estimate = cost[key]
                state = states[key >> 1]
                if estimate == rare:
                    interval += rare * count - (estimate := ESTIMATE[state])
                    count -= 1
                    state, swaps = AFTER_RARE[state], state in SWAPPING
                    cost[key ^ swaps], cost[key ^ swaps ^ 1] = rare, ESTIMATE[state]
                    lower = interval >= estimate
                else:
                    count = (half - 1 - interval) // estimate  # the pixels after the one that fell under
                    interval += count * estimate
                    state = AFTER_COMMON[state]
                    cost[key] = ESTIMATE[state]
                    lower = interval < estimate
                states[key >> 1] = state
                added = full - interval
                if lower:
                    added = added - estimate
                    interval = estimate
                shift = 16 - interval.bit_length()
                record(added << 4 | shift)
                full = interval << shift
                interval = full - cost[key] * count
    return np.array([*steps, (full - interval) << 4])


def _summed(steps: np.ndarray) -> tuple[int, int]:
    """The code, and its length in bits. A decoder takes the last 15 for ones, which is still in the interval."""
    places = np.cumsum(steps[::-1] & 15)[::-1]
    digits = np.bincount(places >> 3, steps >> 4 << (places & 7)).astype("<u8").view(np.uint8).reshape(-1, 8)
    code = sum(int.from_bytes(digits[:, byte].tobytes(), "little") << 8 * byte for byte in range(8))
    return code >> 15, int(places[0])


def _stuffed(code: int, bits: int) -> bytes:
    """Its bytes, with a zero bit after each 0xFF, which would otherwise begin a marker; then the marker for the end."""
    padding = -bits % 8
    stream = bytearray()
    held = 0
    count = 0
    width = 8
    for byte in (((code + 1) << padding) - 1).to_bytes((bits + padding) // 8, "big"):
        held, count = held << 8 | byte, count + 8
        while count >= width:
            count -= width
            stream.append(held >> count)
            held = held & (1 << count) - 1
            width = 7 if stream[-1] == 0xFF else 8
    if count:
        stream.append((held + 1 << width - count) - 1)
    return bytes(stream).removesuffix(b"\xff") + b"\xff\xac"
