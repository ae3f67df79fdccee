"""A numba type that holds the same few numbers for many orbits at once.

A `Lanes` value is a small table with a row for each species and a column, or *lane*, for each
orbit. Arithmetic acts on every entry, as it does for a NumPy array. The difference is that the
shape is known when the code is compiled, so the table lives in the processor's vector registers
and ``x + y`` becomes a handful of vector instructions, with no loop and no allocation.

This is the only file that speaks to LLVM. The kernels can be read without it.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

# Marks a function that writes machine instructions. Callers leave out its first argument.
intrinsic: Any = extending.intrinsic


class Lanes(types.Type):
    """The type of a table of `rows` by `width` numbers."""

    def __init__(self, dtype: Any, rows: int, width: int) -> None:
        self.dtype, self.rows, self.width = dtype, rows, width
        super().__init__(f"Lanes({dtype}, {rows}, {width})")

    def like(self, dtype: Any = None, rows: int | None = None) -> "Lanes":
        return Lanes(self.dtype if dtype is None else dtype, rows or self.rows, self.width)

    @property
    def vector(self) -> Any:
        """The LLVM type of one row."""
        floats = {types.float64: ir.DoubleType(), types.float32: ir.FloatType()}
        item = floats.get(self.dtype) or ir.IntType(getattr(self.dtype, "bitwidth", 1))
        return ir.VectorType(item, self.width)


@register_model(Lanes)
class _Storage(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.ArrayType(lanes.vector, lanes.rows))


def _row(context: Any, builder: Any, kind: Any, value: Any, index: int, result: Lanes) -> Any:
    """Take one row of an operand. A single row, or a plain number, serves for every row."""
    if isinstance(kind, Lanes):
        return builder.extract_value(value, index % kind.rows)
    blank = ir.Constant(result.vector, ir.Undefined)
    item = context.cast(builder, value, kind, result.dtype)
    first = builder.insert_element(blank, item, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), result.width), None)
    return builder.shuffle_vector(first, blank, zeros)


def _common(*kinds: Any) -> Lanes | None:
    """Find the type that the operands of an operation are brought to."""
    tables = [kind for kind in kinds if isinstance(kind, Lanes)]
    if not tables:
        return None
    numeric = [table.dtype for table in tables if table.dtype != types.boolean]
    default = types.boolean if len(tables) == len(kinds) else types.float64
    return tables[0].like(numeric[0] if numeric else default, max(t.rows for t in tables))


def _row_by_row(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Make numba's code generator for an operation, from `emit`, which handles one row."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        common: Any = _common(*signature.args)
        operands = list(zip(signature.args, values, strict=True))
        rows = [
            emit(builder, common, *(_row(context, builder, k, v, i, common) for k, v in operands))
            for i in range(common.rows)
        ]
        return cgutils.pack_array(builder, rows)

    return generate


def _define(function: Any, arity: int, emit: Callable[..., Any], dtype: Any = None) -> None:
    """Teach numba an operator, for when at least one operand is a table."""

    def result(*kinds: Any) -> Lanes | None:
        common = _common(*kinds)
        return None if common is None else common.like(dtype)

    typer = (lambda a: result(a)) if arity == 1 else (lambda a, b: result(a, b))
    type_callable(function)(lambda context: typer)
    pairs = [(Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)]
    for pattern in [(Lanes,)] if arity == 1 else pairs:
        lower_builtin(function, *pattern)(_row_by_row(emit))


def _instruction(for_floats: str, for_integers: str) -> Callable[..., Any]:
    return lambda builder, common, *rows: getattr(
        builder, for_floats if isinstance(common.dtype, types.Float) else for_integers
    )(*rows)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, common: Lanes, *rows: Any) -> Any:
        full_name = f"llvm.{name}.v{common.width}f{common.dtype.bitwidth}"
        shape = ir.FunctionType(common.vector, [common.vector] * len(rows))
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, full_name), rows)

    return emit


_define(operator.add, 2, _instruction("fadd", "add"))
_define(operator.sub, 2, _instruction("fsub", "sub"))
_define(operator.mul, 2, _instruction("fmul", "mul"))
_define(operator.truediv, 2, _instruction("fdiv", ""))
_define(operator.neg, 1, _instruction("fneg", ""))
_define(operator.and_, 2, _instruction("", "and_"))
_define(operator.or_, 2, _instruction("", "or_"))
_define(operator.xor, 2, _instruction("", "xor"))
_define(operator.lshift, 2, _instruction("", "shl"))
_define(operator.rshift, 2, _instruction("", "lshr"))
_define(abs, 1, _llvm("fabs"))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define(
        getattr(operator, _name),
        2,
        lambda builder, _, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b),
        types.boolean,
    )


def _rowwise(emit: Callable[..., Any], *kinds: Any) -> Any:
    common: Any = _common(*kinds)
    return common(*kinds), _row_by_row(emit)


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """``a * b + c``, in one instruction. Spelling it out makes every kernel round alike."""
    return _rowwise(_llvm("fmuladd"), a, b, c)


@intrinsic
def sqrt(typing: Any, x: Any) -> Any:
    """The square root of every entry."""
    return _rowwise(_llvm("sqrt"), x)


@intrinsic
def where(typing: Any, test: Any, yes: Any, no: Any) -> Any:
    """Choose lane by lane, without a branch."""
    return _rowwise(lambda builder, _, *rows: builder.select(*rows), test, yes, no)


@intrinsic
def fill(typing: Any, shape: Any, value: Any) -> Any:
    """A table like `shape`, with `value` in every entry."""
    return _rowwise(lambda builder, _, old, new: new, shape, value)


def _recast(instruction: str, x: Lanes, kind: Any) -> Any:
    target = x.like(kind.instance_type)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = cgutils.unpack_tuple(builder, values[0], x.rows)
        cast = getattr(builder, instruction)
        return cgutils.pack_array(builder, [cast(row, target.vector) for row in rows])

    return target(x, kind), generate


@intrinsic
def view(typing: Any, x: Any, kind: Any) -> Any:
    """The same bits, read as another type of the same size."""
    return _recast("bitcast", x, kind)


@intrinsic
def convert(typing: Any, x: Any, kind: Any) -> Any:
    """The same values, as another type: a shorter integer, a float, or a longer float."""
    if isinstance(kind.instance_type, types.Integer):
        return _recast("trunc", x, kind)
    return _recast("fpext" if isinstance(x.dtype, types.Float) else "sitofp", x, kind)


@intrinsic
def each(typing: Any, function: Any, tables: Any) -> Any:
    """Call a function of plain numbers, such as `math.tanh`, on a tuple of rows, lane by lane."""
    result = tables[0]
    scalar = typing.resolve_function_type(function, (types.float64,) * len(tables), {})

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = [builder.extract_value(t, 0) for t in cgutils.unpack_tuple(builder, values[1])]
        slot = cgutils.alloca_once(builder, result.vector)
        with cgutils.for_range(builder, ir.IntType(32)(result.width)) as loop:
            items = [builder.extract_element(row, loop.index) for row in rows]
            item = context.get_function(function, scalar)(builder, items)
            builder.store(builder.insert_element(builder.load(slot), item, loop.index), slot)
        return cgutils.pack_array(builder, [builder.load(slot)])

    return result(function, tables), generate


@intrinsic(prefer_literal=True)
def take(typing: Any, x: Any, first: Any, count: Any) -> Any:
    """`count` rows of `x`, from row `first`. Both must be constants."""
    start, stop = first.literal_value, first.literal_value + count.literal_value

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = [builder.extract_value(values[0], i) for i in range(start, stop)]
        return cgutils.pack_array(builder, rows)

    return x.like(rows=stop - start)(x, first, count), generate


@intrinsic
def stack(typing: Any, tables: Any) -> Any:
    """Join a tuple of tables, one below another."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = zip(tables, cgutils.unpack_tuple(builder, values[0]), strict=True)
        rows = [builder.extract_value(part, i) for kind, part in parts for i in range(kind.rows)]
        return cgutils.pack_array(builder, rows)

    return tables[0].like(rows=sum(kind.rows for kind in tables))(tables), generate


def _across(operation: str) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total, *rest = cgutils.unpack_tuple(builder, values[0], signature.args[0].rows)
        for row in rest:
            total = getattr(builder, operation)(total, row)
        return cgutils.pack_array(builder, [total])

    return generate


@intrinsic
def sum_rows(typing: Any, x: Any) -> Any:
    """Add up the rows, giving one number for each lane."""
    return x.like(rows=1)(x), _across("fadd")


@intrinsic
def all_rows(typing: Any, test: Any) -> Any:
    """For each lane, whether `test` holds in every row."""
    return test.like(rows=1)(test), _across("and_")


@intrinsic
def lane_bits(typing: Any, test: Any) -> Any:
    """An integer with a bit set for each lane where a one-row `test` holds."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.extract_value(values[0], 0), ir.IntType(test.width))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(test), generate


def _addresses(context: Any, builder: Any, kind: Any, array: Any, lane: Any, table: Lanes) -> Any:
    data = context.make_array(kind)(context, builder, array)
    for i in range(table.rows):
        item = cgutils.get_item_pointer(context, builder, kind, data, [lane.type(i), lane])
        yield builder.bitcast(item, table.vector.as_pointer())


@intrinsic(prefer_literal=True)
def load(typing: Any, array: Any, lane: Any, rows: Any, width: Any) -> Any:
    """Read ``array[:rows, lane:lane + width]``. `rows` and `width` must be constants."""
    table = Lanes(array.dtype, rows.literal_value, width.literal_value)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _addresses(context, builder, array, values[0], values[1], table)
        return cgutils.pack_array(builder, [builder.load(a, align=8) for a in addresses])

    return table(array, types.intp, rows, width), generate


@intrinsic
def store(typing: Any, array: Any, lane: Any, x: Any) -> Any:
    """Write `x` into a two-dimensional array, from column `lane`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for i, address in enumerate(_addresses(context, builder, array, values[0], values[1], x)):
            builder.store(builder.extract_value(values[2], i), address, align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, x), generate


@intrinsic
def store_one(typing: Any, array: Any, lane: Any, x: Any, i: Any) -> Any:
    """Like `store`, but only column `i` of `x` is written."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        column, single = builder.add(values[1], values[3]), Lanes(x.dtype, x.rows, 1)
        for row, address in enumerate(
            _addresses(context, builder, array, values[0], column, single)
        ):
            item = builder.extract_element(builder.extract_value(values[2], row), values[3])
            builder.store(item, builder.bitcast(address, item.type.as_pointer()))
        return context.get_dummy_value()

    return types.none(array, types.intp, x, types.intp), generate
