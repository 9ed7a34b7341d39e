"""Compiled kernels: how they are declared and cached, and how their first compilation is kept inside the time limit.

Importing this module imports Numba, which small problems must not pay for. Import a module of kernels only inside
the function that has decided to use them.
"""

import ast
import hashlib
import logging
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from functools import cache
from importlib.util import resolve_name
from types import ModuleType
from typing import IO, Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import event, types
from numba.extending import intrinsic

from lengthwise._data.errors import StillCompiling
from lengthwise._runtime.budget import Budget
from lengthwise._runtime.child import python_command
from lengthwise._runtime.threads import POLL_SECONDS, background

Function = TypeVar("Function", bound=Callable[..., Any])
WarmUp = Callable[[], object]

_kernels: set[Callable[..., Any]] = set()
_compilations: dict[tuple[WarmUp, ...], Future[list[object]]] = {}


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Declare a compiled function that releases the GIL and is cached on disk. `options` go to `numba.njit`.

    Numba caches beside the source, or in the user's cache folder if the installation is read-only. It notices changes
    to the kernel's own file alone, though it also compiles in the kernels and constants of other files. So the name
    under which a kernel is cached ends in a digest of all those files.
    """
    options = {"nogil": True, "no_cfunc_wrapper": True, **options}

    def declare(function: Function) -> Function:
        _kernels.add(function)
        try:
            function.__qualname__ += "_" + _digest(sys.modules[function.__module__])
            return cast(Function, numba.njit(cache=True, **options)(function))
        except (RuntimeError, OSError):  # there is no writable folder, or no source, so every run compiles
            return cast(Function, numba.njit(**options)(function))

    return declare


# These kernels allocate nothing and raise nothing, which halves the code that Numba makes for them.
_PLAIN = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}, "no_rewrites": True}
array_kernel = kernel(**_PLAIN)
inner_kernel = kernel(**_PLAIN, no_cpython_wrapper=True)  # one that only other kernels may call
inlined_kernel = kernel(**_PLAIN, no_cpython_wrapper=True, forceinline=True)


def instruction(typing: Callable[..., Any]) -> Callable[..., Any]:
    """Declare a function that is written in LLVM instructions, and exists only inside kernels."""
    return cast(Callable[..., Any], intrinsic(typing))


def unboxed(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments of an instruction, with a pointer to its data in place of each array."""
    return [
        context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
        for kind, value in zip(signature.args, values, strict=True)
    ]


def broadcast(builder: Any, value: Any, lanes: int) -> Any:
    """Emit a vector that has one number in every lane."""
    index = ir.IntType(32)
    first = builder.insert_element(ir.VectorType(value.type, lanes)(ir.Undefined), value, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, lanes)(None))


@instruction
def prefetch(_: Any, array: Any, row: Any) -> Any:
    """Begin to load `array[row]` into the cache, so that many such loads overlap."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        word, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        data = context.make_array(array)(context, builder, values[0]).data
        place = builder.gep(data, [values[1]], source_etype=context.get_data_type(array.dtype))
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(function, [builder.bitcast(place, pointer), word(0), word(3), word(1)])  # to read, keep, as data

    return types.void(array, types.uint64), emit


def prepare(warm_up: WarmUp | tuple[WarmUp, ...], budget: Budget) -> None:
    """Run `warm_up`, a module's function that calls some kernels on tiny input, once, and wait within the budget.

    If there are several such functions and nothing is cached, a second process compiles them from the last, since Numba
    uses only one core. If the deadline comes first, compilation goes on, so that the next call finds it cached.
    """
    parts, before = warm_up if isinstance(warm_up, tuple) else (warm_up,), _watch.compiled
    if parts not in _compilations:
        _compilations.setdefault(parts, background(lambda: [part() for part in parts]))
    compilation = _compilations[parts]
    while not compilation.done():
        if not budget.remaining:
            _second_process(parts)
            raise StillCompiling("Ran out of time while compiling, which happens only once; try again.")
        if _watch.compiled > before and min(len(parts), budget.threads) > 1 and (pipe := _second_process(parts)):
            pipe.close()
        wait([compilation], POLL_SECONDS)
    compilation.result()


@cache
def _second_process(parts: tuple[WarmUp, ...]) -> IO[bytes] | None:
    """Start a process that compiles `parts` into the cache, and return its input.

    It sleeps until that is closed, as it is when this process ends, and is dismissed once the compilation here is done.
    """
    calls = (f"from {part.__module__} import {part.__name__} as part; part()" for part in reversed(parts))
    command, silent = python_command("\n".join(["sys.stdin.read()", *calls])), subprocess.DEVNULL
    try:
        child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=silent, stderr=silent)
    except OSError:  # then only the kernels finished here are cached
        return None

    def dismiss(_: object) -> None:
        with child:
            child.kill()

    _compilations[parts].add_done_callback(dismiss)
    return child.stdin


@cache
def _digest(module: ModuleType) -> str:
    """A hash of the source of `module`, and of all that it imports from its own package, directly or not."""
    modules = [module]
    for importer in modules:
        if importer.__name__ != __name__:  # what this module imports is no part of any kernel
            modules += [imported for imported in dict.fromkeys(_imports(importer)) if imported not in modules]
    return hashlib.sha256(b"".join(map(_source, modules))).hexdigest()[:12]


def _imports(module: ModuleType) -> Iterator[ModuleType]:
    """The modules of the same package that `module` imports at its top."""
    names, package = [], module.__name__.partition(".")[0]
    for node in ast.parse(_source(module)).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), module.__package__)
            names += [name if (name := f"{origin}.{alias.name}") in sys.modules else origin for alias in node.names]
    return (sys.modules[name] for name in names if name.partition(".")[0] == package and name in sys.modules)


def _source(module: ModuleType) -> bytes:
    with open(module.__file__ or "", "rb") as file:
        return file.read()


class _Watch(event.Listener):  # type: ignore[misc]
    """Counts our kernels as they are compiled, and logs the first. Loading from the cache is silent."""

    compiled = 0

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func in _kernels:
            self.compiled += 1
            if self.compiled == 1:
                logging.getLogger("lengthwise").info("Compiling the search kernels. This happens once and is cached.")

    def on_end(self, ended: Any) -> None:
        pass


_watch = _Watch()
event.register("numba:compile", _watch)
if hasattr(os, "register_at_fork"):  # a process forked in mid-compilation would inherit locks that nobody releases
    os.register_at_fork(before=lambda: wait(list(_compilations.values())))
