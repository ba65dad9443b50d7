"""Compilation of the hot loops. Importing this module imports numba, which takes about half a second."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])


class _Cache(FunctionCache):
    """numba's cache of machine code, quicker to load, and compiled anew if it is damaged."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first load its whole compiler, and SciPy's BLAS: 0.3 s and 60 MB that cached code
        # has no use for. It needs only the memory allocator.
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that cannot be replaced
            super().save_overload(signature, compiled)


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use, without the GIL, and cache the machine code wherever a folder is writable."""
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError):  # a read-only install with no writable cache folder
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


class _Announcer(event.Listener):
    """Logs the first compilation, so that a command can explain the wait."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("ryabko."):
            self.announced = True
            logging.getLogger("ryabko").info("Compiling for this machine. Later runs will start faster.")

    def on_end(self, ended: Any) -> None: ...


event.register("numba:compile", _Announcer())


def summing_kernel(function: Function) -> Function:
    """A kernel whose floating-point sums may be reordered, so that they run in vector registers."""
    return kernel(function, fastmath={"reassoc", "contract", "nsz"})


def _instruction(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """Expose one LLVM instruction on uint64 to kernels."""

    def typed(typing_context: Any, word: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return emit(builder, arguments[0], context.get_constant(numba.boolean, False))

        return numba.uint64(numba.uint64), generate

    return intrinsic(typed)


def _prefetch(typing_context: Any, address: Any) -> Any:
    """Start to load memory that is about to be written."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, number = cgutils.voidptr_t, cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(function, [builder.inttoptr(arguments[0], pointer), number(1), number(3), number(1)])
        return context.get_dummy_value()

    return numba.void(numba.uint64), generate


prefetch: Any = intrinsic(_prefetch)
popcount = _instruction(lambda builder, word, false: builder.ctpop(word))
trailing_zeros = _instruction(lambda builder, word, false: builder.cttz(word, false))
leading_zeros = _instruction(lambda builder, word, false: builder.ctlz(word, false))
swap_bytes = _instruction(lambda builder, word, false: builder.bswap(word))
