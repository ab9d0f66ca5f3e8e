"""Operations on 64-bit words that Numba lacks, and the random bits of the hops."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from sliplink._jit import jit

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@jit()
def scramble(counter: np.uint64) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood 2014): random bits from a counter that steps by GOLDEN."""
    bits = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@intrinsic
def high_product(_typing: Any, _a: Any, _b: Any) -> Any:
    """The upper 64 bits of a·b: for random a, a whole number below b."""

    def generate(_context: Any, builder: Any, _signature: Any, words: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(word, wide) for word in words))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate
