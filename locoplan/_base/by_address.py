"""Hand a named tuple of arrays from one compiled function to the next by its address.

numba passes a tuple by value, as seven numbers for each array in it. With dozens of arrays, those calls take most of
the time to compile, and much of the time to run.
"""

import zlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Fields = TypeVar("Fields")


class _Address(types.Type):  # type: ignore[misc]
    """Where a named tuple is kept. Its fields can be read by name, but it cannot be unpacked."""

    def __init__(self, of: Any) -> None:
        self.of = of
        # The name goes into every symbol, so it must be short, and tell tuples of one class apart by their fields.
        super().__init__(f"{of.instance_class.__name__}At{zlib.crc32(of.name.encode())}")

    @property
    def key(self) -> Any:
        return self.of

    def field(self, name: str) -> Any:
        """The type that a field is read as. A named tuple inside it has an address too."""
        own = self.of[self.of.fields.index(name)]
        return _Address(own) if isinstance(own, types.BaseNamedTuple) else own


@register_model(_Address)
class _AddressModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, address: _Address) -> None:
        super().__init__(manager, address, manager[address.of].get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Address

    def generic_resolve(self, address: _Address, name: str) -> Any:
        return address.field(name) if name in address.of.fields else None


@lower_getattr_generic(_Address)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, address: _Address, pointer: Any, name: str) -> Any:
    place = cgutils.gep_inbounds(builder, pointer, 0, address.of.fields.index(name))
    field = address.field(name)
    if isinstance(field, _Address):
        return place
    whole = _load_constant(builder, place)
    if not isinstance(field, types.Array):
        return whole
    # LLVM forgets that a structure is constant as it takes it apart, so what every access needs is loaded alone.
    data = context.data_model_manager[field].get_field_position("data")
    return builder.insert_value(whole, _load_constant(builder, cgutils.gep_inbounds(builder, place, 0, data)), data)


def _load_constant(builder: Any, place: Any) -> Any:
    value = builder.load(place)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _keep(typing: Any, fields: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = cgutils.alloca_once_value(builder, values[0])
        # An empty instruction hides where the address came from, or LLVM could load a constant before it is stored.
        return builder.asm(ir.FunctionType(pointer.type, [pointer.type]), "", "=r,0,~{memory}", [pointer], True)

    return _Address(fields)(fields), generate


# In a kernel and outside its loops, the address of a named tuple. It holds until the kernel returns.
by_address = cast(Callable[[Fields], Fields], intrinsic(_keep))
