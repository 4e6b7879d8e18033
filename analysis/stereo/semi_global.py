"""Semi-global matching along rows, in one pass from the top, with a span of disparities for each block."""

import numpy as np
from numpy.typing import NDArray

from ..compiled import kernel
from ..motion.costs import BLOCK_PX, Grey, WholeField

Codes = NDArray[np.uint32]
Line = NDArray[np.int16]

# Costs are in bits of a census code of 24, of which unrelated pixels differ in 12.
_OUT_OF_VIEW = 8
_SLOPE, _EDGE = 8, 48
"""What it costs for neighbours to differ by one pixel, and by more."""
_EDGE_HALVED_AT = 8
"""A step of so many grey levels, where a step in depth is likelier, halves _EDGE."""
_BARRED = 4000


def census(image: Grey) -> Codes:
    """A bit for each pixel of the 5 × 5 around: whether it is darker than the middle one."""
    height, width = image.shape
    around, codes = np.pad(image, 2, "edge"), np.zeros((4, height, width), np.uint8)
    for bit, (y, x) in enumerate(offset for offset in np.ndindex(5, 5) if offset != (2, 2)):
        codes[bit // 8] += codes[bit // 8] + (around[y : y + height, x : x + width] < image)
    return np.ascontiguousarray(codes.transpose(1, 2, 0)).view(np.uint32)[..., 0]


@kernel
def _differing_bits(code: int, other: int) -> int:
    bits = code ^ other  # the compiler knows this idiom, and uses the processor's own instruction
    bits -= (bits >> 1) & 0x55555555
    bits = (bits & 0x33333333) + ((bits >> 2) & 0x33333333)
    return (((bits + (bits >> 4)) & 0x0F0F0F0F) * 0x01010101 >> 24) & 0xFF


@kernel
def _extend(before: Line, floor: int, edge: int, costs: Line, path: Line) -> int:
    """Extend the best paths by a pixel, and return the least. `before` has one more entry at each end."""
    least, jump = np.int16(_BARRED), np.int16(floor + edge)
    for at in range(len(path)):
        slope = np.int16(min(before[at], before[at + 2]) + _SLOPE)
        path[at] = np.int16(min(before[at + 1], slope, jump) - floor + costs[at])
        least = min(least, path[at])
    return int(least)


def match_rows(first: Grey, second: Grey, spans: WholeField) -> tuple[NDArray[np.int16], NDArray[np.bool_]]:
    """Each pixel's disparity, and whether the second view's pixel chooses it in return.

    `spans` holds each block's least and greatest disparity. Paths come from the left, right and above.
    """
    (height, width), offset = first.shape, int(spans.min()) - 1
    slots = np.arange(spans.max() - offset + 2)
    codes, other_codes = census(first), census(second)
    costs = np.empty((width, len(slots)), np.int16)
    paths = np.full((4, width, len(slots)), _BARRED, np.int16)  # above (even and odd rows), left, right
    floors = np.zeros((4, width), np.int64)
    edges = _EDGE * _EDGE_HALVED_AT // (_EDGE_HALVED_AT + np.arange(256)) + _SLOPE
    disparity, agreed = np.empty(first.shape, np.int16), np.empty(first.shape, np.bool_)
    for top, row_spans in zip(range(0, height, BLOCK_PX), spans, strict=True):
        limits = row_spans.repeat(BLOCK_PX, axis=0)[:width] - offset + [0, 1]
        paths[:, (slots < limits[:, :1]) | (slots >= limits[:, 1:])] = _BARRED
        for y in range(top, min(top + BLOCK_PX, height)):
            _row_costs(codes[y], other_codes[y], limits, offset, costs)
            _row_paths(first, y, edges, limits, costs, floors, paths)
            _choose(paths, y % 2, limits, offset, disparity[y], agreed[y])
    return disparity, agreed


@kernel
def _row_costs(codes: Codes, other_codes: Codes, limits: WholeField, offset: int, costs: Line) -> None:
    for x in range(len(codes)):
        for slot in range(limits[x, 0], limits[x, 1]):
            other = x - offset - slot
            is_seen = 0 <= other < len(codes)
            costs[x, slot] = _differing_bits(codes[x], other_codes[other]) if is_seen else _OUT_OF_VIEW


@kernel
def _row_paths(
    image: Grey, y: int, edges: NDArray, limits: WholeField, costs: Line, floors: NDArray, paths: Line
) -> None:
    last = len(costs) - 1
    for way in (y % 2, 2, 3):
        for step in range(last + 1):
            x = last - step if way == 3 else step
            source, from_y, from_x = way, y, min(x + 1, last) if way == 3 else max(x - 1, 0)
            if way < 2:
                source, from_y, from_x = 1 - way, max(y - 1, 0), x
            start, end = limits[x, 0], limits[x, 1]
            is_first = from_x == x and from_y == y
            edge = 0 if is_first else int(edges[abs(np.int64(image[y, x]) - image[from_y, from_x])])
            floor = -_BARRED if is_first else floors[source, from_x]
            before, path = paths[source, from_x, start - 1 : end + 1], paths[way, x, start:end]
            floors[way, x] = _extend(before, floor, edge, costs[x, start:end], path)


@kernel
def _choose(
    paths: Line, above: int, limits: WholeField, offset: int, disparity: Line, agreed: NDArray
) -> None:
    width = len(disparity)
    claims = np.empty((width, 2), np.int64)  # for each pixel of the second view: total, disparity
    claims[:] = _BARRED
    for x in range(width):
        least = _BARRED
        for slot in range(limits[x, 0], limits[x, 1]):
            total, other = paths[above, x, slot] + paths[2, x, slot] + paths[3, x, slot], x - offset - slot
            if total < least:
                least, disparity[x] = total, slot + offset
            if 0 <= other < width and total < claims[other, 0]:
                claims[other, 0], claims[other, 1] = total, slot + offset
    for x in range(width):
        other = x - disparity[x]
        agreed[x] = 0 <= other < width and abs(claims[other, 1] - disparity[x]) <= 1
