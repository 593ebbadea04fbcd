"""Scrambled Sobol points. They are scipy's, but scipy.stats takes most of a second to import."""

import numpy as np
from numpy.typing import NDArray

_SEED = 0
_DIGITS = 30  # scipy draws a scrambling for so many binary digits
# Joe and Kuo's direction numbers, as in scipy, by dimension. Longer horizons are rare.
_DIRECTIONS = (
    (1, 1, 1, 1, 1, 1, 1, 1, 1, 1),
    (1, 3, 5, 15, 17, 51, 85, 255, 257, 771),
    (1, 3, 3, 9, 29, 23, 71, 197, 209, 627),
    (1, 3, 1, 5, 31, 29, 81, 147, 433, 149),
    (1, 1, 1, 11, 31, 55, 61, 157, 181, 191),
    (1, 1, 3, 3, 25, 9, 43, 251, 449, 449),
    (1, 3, 5, 13, 11, 37, 31, 227, 381, 143),
    (1, 1, 5, 5, 17, 9, 9, 45, 237, 633),
    (1, 1, 5, 5, 5, 53, 53, 113, 113, 353),
    (1, 1, 7, 11, 19, 37, 69, 91, 103, 871),
    (1, 1, 5, 1, 1, 27, 79, 35, 175, 695),
    (1, 1, 1, 3, 11, 43, 75, 43, 425, 37),
    (1, 3, 5, 5, 31, 35, 113, 51, 31, 133),
    (1, 3, 3, 9, 7, 49, 33, 163, 483, 681),
    (1, 1, 1, 15, 21, 21, 77, 157, 61, 371),
    (1, 3, 1, 13, 27, 49, 35, 133, 331, 475),
    (1, 1, 1, 15, 7, 5, 123, 103, 287, 321),
    (1, 3, 1, 15, 13, 25, 27, 109, 131, 897),
    (1, 1, 5, 5, 19, 61, 87, 187, 463, 599),
    (1, 3, 7, 11, 23, 15, 103, 65, 67, 327),
    (1, 3, 7, 13, 13, 15, 69, 81, 339, 887),
    (1, 1, 3, 13, 7, 35, 63, 113, 401, 19),
    (1, 3, 5, 9, 1, 25, 53, 137, 331, 813),
    (1, 3, 1, 13, 9, 35, 107, 57, 427, 201),
    (1, 3, 1, 5, 27, 61, 31, 149, 287, 245),
    (1, 1, 5, 11, 19, 41, 61, 213, 5, 385),
    (1, 3, 5, 3, 3, 13, 69, 157, 207, 521),
    (1, 1, 7, 13, 1, 19, 1, 181, 109, 779),
    (1, 3, 7, 5, 13, 19, 59, 247, 109, 861),
    (1, 1, 3, 9, 25, 29, 41, 3, 471, 445),
    (1, 3, 5, 13, 23, 1, 55, 151, 485, 951),
    (1, 3, 7, 3, 13, 59, 17, 43, 109, 629),
    (1, 3, 1, 3, 5, 53, 69, 255, 265, 463),
    (1, 1, 5, 5, 23, 33, 13, 175, 379, 895),
    (1, 1, 7, 7, 1, 61, 123, 139, 403, 341),
    (1, 1, 7, 9, 13, 61, 49, 223, 243, 885),
    (1, 3, 3, 5, 3, 55, 33, 55, 65, 965),
    (1, 3, 1, 15, 31, 13, 49, 245, 337, 1011),
    (1, 3, 5, 15, 31, 59, 63, 97, 185, 923),
    (1, 3, 1, 11, 11, 11, 77, 249, 121, 715),
)


def sobol_cells(dimensions: int, power: int) -> NDArray[np.int64]:
    """By dimension and point: in which of 2^power equal cells each of 2^power points lies."""
    if dimensions > len(_DIRECTIONS) or power > len(_DIRECTIONS[0]):
        from scipy.stats import qmc

        return (qmc.Sobol(dimensions, seed=_SEED).random_base2(power).T * 2**power).astype(np.int64)
    rng, place, point = np.random.default_rng(_SEED), np.arange(power), np.arange(2**power)
    shift = rng.integers(2, size=(dimensions, _DIGITS), dtype=np.uint32)[:, ::-1][:, :power]
    drawn = rng.integers(2, size=(dimensions, _DIGITS, _DIGITS), dtype=np.uint32)
    scrambling = np.tril(drawn[:, :power, :power], -1) + np.eye(power, dtype=int)
    # Binary fractions as columns of digits, the highest first. The k-th direction is over 2^k.
    directions = np.array(_DIRECTIONS)[:dimensions, None, :power] << place[::-1]
    direction_digits = (directions >> place[::-1, None]) & 1
    gray_code = ((point ^ (point >> 1)) >> place[:, None]) & 1
    digits = (scrambling @ direction_digits @ gray_code + shift[:, :, None]) % 2
    return 2 ** place[::-1] @ digits
