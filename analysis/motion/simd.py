"""The one step of block matching that the compiler does not vectorise by itself.

Numba compares rows as short as a block's a pixel at a time. Written as LLVM vectors, they take the
processor's own instructions, whichever it has, and a tenth of the time.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

BLOCK_PX = 16


def _block_sum(squared: bool) -> Any:  # noqa: ANN401
    def define(_context, first, second, start, other_start):  # noqa: ANN001, ANN202
        if not (first == second == types.uint8[:, ::1]):
            return None

        def generate(context, builder, signature, arguments):  # noqa: ANN001, ANN202
            pixels, wide = (ir.VectorType(ir.IntType(bits), BLOCK_PX) for bits in (8, 32))
            images = [context.make_array(first)(context, builder, image) for image in arguments[:2]]
            width = builder.extract_value(images[0].shape, 1)
            total, starts = ir.Constant(wide, None), arguments[2:]
            for _ in range(BLOCK_PX):
                rows = [
                    builder.bitcast(builder.gep(image.data, [at]), pixels.as_pointer())
                    for image, at in zip(images, starts, strict=True)
                ]
                change = builder.sub(*(builder.zext(builder.load(row, align=1), wide) for row in rows))
                if squared:
                    term = builder.mul(change, change)
                else:
                    is_negative = builder.icmp_signed("<", change, ir.Constant(wide, None))
                    term = builder.select(is_negative, builder.sub(ir.Constant(wide, None), change), change)
                total, starts = builder.add(total, term), [builder.add(at, width) for at in starts]
            name = f"llvm.vector.reduce.add.v{BLOCK_PX}i32"
            add_up = cgutils.get_or_insert_function(
                builder.module, ir.FunctionType(wide.element, [wide]), name
            )
            return builder.zext(builder.call(add_up, [total]), ir.IntType(64))

        return types.int64(first, second, types.int64, types.int64), generate

    return intrinsic(define)


# Each takes two contiguous 8-bit images of one size, and the flat index of a block's corner in each.
sum_of_absolute_differences = _block_sum(squared=False)
sum_of_squared_differences = _block_sum(squared=True)
