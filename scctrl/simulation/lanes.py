"""A number for each of several paths, as one value that compiles to vector instructions.

A step of the kernel is so written once, without loops over the paths, and what it works out stays
in the processor. The plain functions here are what runs when numba is switched off.
"""

import operator
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Context, Signature
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable
from numpy.typing import NDArray

from scctrl.base.checks import Array
from scctrl.base.jit import internal
from scctrl.simulation.layout import register_at

Lanes: TypeAlias = Array
Choice: TypeAlias = NDArray[np.bool_]
# Its length is the number of lanes, which as part of a type is a constant to the compiler.
Width: TypeAlias = tuple[int, ...]


class Registers:
    """A C-contiguous array, read as one register after another. Compiled, it checks nothing."""

    def __init__(self, memory: Array, width: Width) -> None:
        self._memory, self._width = memory.reshape(-1), len(width)

    def __getitem__(self, register: int) -> Lanes:
        return self._memory[self._lanes(register)]

    def __setitem__(self, register: int, value: Lanes | float) -> None:
        self._memory[self._lanes(register)] = value

    def _lanes(self, register: int) -> range:
        return range(register * self._width, (register + 1) * self._width)


at = internal(register_at)


def zeros(reg: Registers) -> Lanes:
    return np.zeros_like(reg[0])


def where(choice: Choice, chosen: Lanes | float, otherwise: Lanes | float) -> Lanes:
    return np.where(choice, chosen, otherwise)


def floor(value: Lanes) -> Lanes:
    return np.floor(value)


# These two also put this file into the checksum of the kernels that import them.
@internal
def at_least(value: Lanes, bound: Lanes | float) -> Lanes:
    return where(bound > value, bound, value)


@internal
def at_most(value: Lanes, bound: Lanes | float) -> Lanes:
    return where(bound < value, bound, value)


class _Wide(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"{type(self).__name__}{width}")


class _LanesType(_Wide):
    pass


class _ChoiceType(_Wide):
    pass


class _RegistersType(_Wide):
    pass


def _vector(kind: _Wide) -> ir.VectorType:
    element = ir.IntType(1) if isinstance(kind, _ChoiceType) else ir.DoubleType()
    return ir.VectorType(element, kind.width)


@register_model(_LanesType)
@register_model(_ChoiceType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: _Wide) -> None:
        super().__init__(manager, kind, _vector(kind))


@register_model(_RegistersType)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: _Wide) -> None:
        super().__init__(manager, kind, ir.DoubleType().as_pointer())


@lower_cast(types.Number, _LanesType)
def _in_every_lane(
    context: BaseContext, builder: ir.IRBuilder, given: types.Type, kind: _Wide, value: ir.Value
) -> ir.Value:
    number = context.cast(builder, value, given, types.float64)
    empty, index = _vector(kind)(ir.Undefined), ir.IntType(32)
    first = builder.insert_element(empty, number, index(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(index, kind.width)(None))


_Arguments: TypeAlias = tuple[type[types.Type], ...]
_NUMBER = (_LanesType, types.Number)


def _define(
    function: Callable[..., object],
    forms: list[_Arguments],
    result: type[_Wide] | None,
    build: Callable[..., ir.Value],
) -> None:
    """Teach numba a function of these forms. `build` gets its numbers as lanes, but an index as
    the address of its register."""

    def infer(*given: types.Type) -> types.Type | None:
        if not any(len(form) == len(given) and all(map(isinstance, given, form)) for form in forms):
            return None
        (width,) = {each.width for each in given if isinstance(each, _Wide)}
        return result(width) if result else types.none

    def lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]
    ) -> ir.Value:
        given = list(zip(values, signature.args, strict=True))
        lanes = _LanesType(next(each.width for _, each in given if isinstance(each, _Wide)))
        operands = []
        if function in (operator.getitem, operator.setitem):
            (memory, _), index, *given = given
            register = context.cast(builder, *index, types.intp)
            first = builder.gep(memory, [builder.mul(register, register.type(lanes.width))])
            operands.append(builder.bitcast(first, _vector(lanes).as_pointer()))
        for value, kind in given:
            is_number = isinstance(kind, types.Number)
            operands.append(context.cast(builder, value, kind, lanes) if is_number else value)
        value = build(builder, *operands)
        return value if result else context.get_dummy_value()

    # numba reads the number of arguments from the signature.
    typers: list[Callable[..., types.Type | None]] = [
        lambda a: infer(a),
        lambda a, b: infer(a, b),
        lambda a, b, c: infer(a, b, c),
    ]
    type_callable(function)(lambda context: typers[len(forms[0]) - 1])
    for form in forms:
        lower_builtin(function, *form)(lower)


def _intrinsic(name: str) -> Callable[[ir.IRBuilder, ir.Value], ir.Value]:
    def build(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
        kind, full_name = value.type, f"llvm.{name}.v{value.type.count}f64"
        function = ir.FunctionType(kind, [kind])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, function, full_name), [value]
        )

    return build


def _comparison(sign: str) -> Callable[[ir.IRBuilder, ir.Value, ir.Value], ir.Value]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


def _load(builder: ir.IRBuilder, address: ir.Value) -> ir.Value:
    return builder.load(address, align=np.dtype(float).alignment)


def _store(builder: ir.IRBuilder, address: ir.Value, value: ir.Value) -> ir.Value:
    return builder.store(value, address, align=np.dtype(float).alignment)


def _define_all() -> None:
    build = ir.IRBuilder
    one: list[_Arguments] = [(_LanesType,)]
    two: list[_Arguments] = [(_LanesType, _LanesType), _NUMBER, _NUMBER[::-1]]
    for name in ("add", "sub", "mul"):
        for prefix in ("", "i"):
            _define(getattr(operator, prefix + name), two, _LanesType, getattr(build, f"f{name}"))
    _define(operator.truediv, two, _LanesType, build.fdiv)
    for name, sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
        _define(getattr(operator, name), two, _ChoiceType, _comparison(sign))
    _define(operator.and_, [(_ChoiceType, _ChoiceType)], _ChoiceType, build.and_)
    _define(operator.neg, one, _LanesType, build.fneg)
    _define(abs, one, _LanesType, _intrinsic("fabs"))
    _define(floor, one, _LanesType, _intrinsic("floor"))
    _define(
        where, [(_ChoiceType, a, b) for a in _NUMBER for b in _NUMBER], _LanesType, build.select
    )
    _define(operator.getitem, [(_RegistersType, types.Integer)], _LanesType, _load)
    _define(operator.setitem, [(_RegistersType, types.Integer, a) for a in _NUMBER], None, _store)


_define_all()


@type_callable(zeros)
def _type_zeros(context: Context) -> Callable[[_RegistersType], types.Type]:
    return lambda reg: _LanesType(reg.width)


@lower_builtin(zeros, _RegistersType)
def _lower_zeros(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]
) -> ir.Value:
    return _vector(signature.return_type)(None)


@type_callable(Registers)
def _type_registers(context: Context) -> Callable[[types.Array, types.UniTuple], types.Type | None]:
    def infer(memory: types.Array, width: types.UniTuple) -> types.Type | None:
        fits = (memory.dtype, memory.layout) == (types.float64, "C")
        return _RegistersType(len(width)) if fits else None

    return infer


@lower_builtin(Registers, types.Array, types.UniTuple)
def _lower_registers(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]
) -> ir.Value:
    return context.make_array(signature.args[0])(context, builder, values[0]).data
