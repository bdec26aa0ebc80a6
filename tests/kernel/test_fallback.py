"""Kernels under a numba whose private names have changed.

Each change leaves numba working for itself, as a real release would.
"""

import importlib
import inspect
import itertools
import pickle
import sys
from pathlib import Path
from types import ModuleType, SimpleNamespace

import numba
import numpy as np
import pytest
from numba.core import bytecode, caching, codegen, compiler, cpu, dispatcher, serialize

import lift._kernel
from lift._kernel import cache, fallback, files, kernel
from lift._kernel.fallback import Kernel, Mode

PACKAGE = str(Path(lift._kernel.__file__).parent)
MISSING = object()

# Every private name that lift uses, and the mode that is left without it.
PRIVATE = [
    (dispatcher.Dispatcher, "get_call_template", Mode.CACHED),
    (numba.types, "unliteral", Mode.CACHED),
    (dispatcher.Dispatcher, "compile", Mode.PLAIN),
    (dispatcher.Dispatcher, "_cache", Mode.PLAIN),
    (dispatcher.Dispatcher, "signatures", Mode.PLAIN),
    (dispatcher.Dispatcher, "targetctx", Mode.PLAIN),
    (caching.NullCache, "load_overload", Mode.PLAIN),
    (caching.NullCache, "save_overload", Mode.PLAIN),
    (cpu.CPUContext, "codegen", Mode.PLAIN),
    (cpu.CPUContext, "refresh", Mode.PLAIN),
    (codegen.JITCPUCodegen, "magic_tuple", Mode.PLAIN),
    (codegen.JITCodeLibrary, "has_dynamic_globals", Mode.PLAIN),
    (compiler, "CompileResult", Mode.PLAIN),
    (compiler.CompileResult, "library", Mode.PLAIN),
    (compiler.CompileResult, "_replace", Mode.PLAIN),
    (compiler.CompileResult, "_reduce", Mode.PLAIN),
    (compiler.CompileResult, "_rebuild", Mode.PLAIN),
    (serialize, "dumps", Mode.PLAIN),
    (bytecode, "FunctionIdentity", Mode.PLAIN),
    (bytecode.FunctionIdentity, "_unique_ids", Mode.PLAIN),
    (bytecode.FunctionIdentity, "from_function", Mode.PLAIN),
    (bytecode.FunctionIdentity, "unique_id", Mode.PLAIN),
    (numba.types, "BaseTuple", Mode.PLAIN),
    (numba.types, "BaseNamedTuple", Mode.PLAIN),
    (numba.types.BaseNamedTuple, "instance_class", Mode.PLAIN),
    (numba.types.BaseTuple, "types", Mode.PLAIN),
]


@pytest.fixture(autouse=True)
def forget():
    cache._make_symbols_unique.cache_clear()
    fallback._warn_once.cache_clear()


def show_lift(monkeypatch, owner, name, value):
    """Give lift `value` for this attribute of a module, class or instance, and numba the real."""

    def reading(kind):
        def read(self, wanted):
            if wanted != name or not sys._getframe(1).f_code.co_filename.startswith(PACKAGE):
                return original(self, wanted)
            if value is MISSING:
                raise AttributeError(name)
            return value

        original = kind.__getattribute__
        return read

    if isinstance(owner, ModuleType):
        changed = type("Changed", (ModuleType,), {"__getattribute__": reading(ModuleType)})
        monkeypatch.setattr(owner, "__class__", changed)
    elif name in ("_rebuild", "_unique_ids", "from_function"):  # lift reads these from the class
        methods = {
            "__getattribute__": reading(object),
            "__getattr__": lambda _, key: getattr(None if key == name else owner, key),
            "__setattr__": lambda _, *item: setattr(owner, *item),
        }
        stand_in = type("Changed", (), methods)()
        show_lift(monkeypatch, sys.modules[owner.__module__], owner.__name__, stand_in)
    else:
        monkeypatch.setattr(owner, "__getattribute__", reading(owner))


def in_a_new_run(toy):
    Kernel.mode = Mode.FAST
    return toy.run()


def fail(*_, **__):
    raise TypeError("takes other arguments")


@pytest.mark.parametrize("value", [MISSING, fail], ids=["missing", "changed"])
@pytest.mark.parametrize(("owner", "name", "mode"), PRIVATE, ids=[row[1] for row in PRIVATE])
def test_answers_are_right_without_a_private_name(
    toy, monkeypatch, caplog, owner, name, mode, value
):
    show_lift(monkeypatch, owner, name, value)
    assert in_a_new_run(toy) == (20, True)
    after_saving, (answer, compiled) = Kernel.mode, in_a_new_run(toy)
    assert answer == 20
    if value is MISSING:
        assert max(after_saving, Kernel.mode) is mode
        assert compiled == (mode is Mode.PLAIN)  # the cache works without the speed-ups
        assert caplog.text.count("cannot keep compiled kernels") == (mode is Mode.PLAIN)


@pytest.mark.parametrize("name", ["_reduce", "_rebuild"])
def test_the_fallback_sees_an_upgrade(toy, monkeypatch, name):
    assert toy.run() == (20, True)
    show_lift(monkeypatch, compiler.CompileResult, name, MISSING)
    assert in_a_new_run(toy)[0] == 20
    toy.change("constants.py", "STEP = 1", "STEP = 2")
    assert [in_a_new_run(toy), in_a_new_run(toy)] == [(30, True), (30, True)]


@pytest.mark.parametrize("option", ["_nrt", "no_cpython_wrapper", "no_cfunc_wrapper"])
def test_an_unknown_option(toy, monkeypatch, option):
    def njit(**options):
        return real(**{key + "?" * (key == option): value for key, value in options.items()})

    real = numba.njit
    monkeypatch.setattr(numba, "njit", njit)
    assert (toy.run(), Kernel.mode) == ((20, True), Mode.CACHED)
    assert in_a_new_run(toy) == (20, False)


@pytest.mark.parametrize(
    ("owner", "name", "value", "mode"),
    [
        (bytecode.FunctionIdentity, "unique_id", 1, Mode.PLAIN),
        (bytecode.FunctionIdentity, "_unique_ids", itertools.repeat(1), Mode.PLAIN),
        (compiler.CompileResult, "_reduce", lambda: (1, 2), Mode.PLAIN),
        (compiler.CompileResult, "_rebuild", lambda *_: SimpleNamespace(), Mode.PLAIN),
    ],
)
def test_a_name_that_quietly_means_something_else(toy, monkeypatch, owner, name, value, mode):
    show_lift(monkeypatch, owner, name, value)
    assert [in_a_new_run(toy)[0], in_a_new_run(toy)[0]] == [20, 20]
    assert Kernel.mode is mode


def test_importing_lift_needs_no_private_module(monkeypatch):
    for name in list(sys.modules):
        if name.startswith("lift._kernel"):
            monkeypatch.delitem(sys.modules, name)
        elif name.startswith(("numba.core", "numba.misc")):
            monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.setattr(lift, "_kernel", lift._kernel)  # so that it is put back
    importlib.import_module("lift._kernel.ahead")
    assert sys.modules["lift._kernel"].kernel(fail).py_func is fail


def test_the_fallback_stores_nothing(toy, tmp_path):
    Kernel.mode = Mode.PLAIN
    assert toy.run() == (20, True)
    assert not list(tmp_path.rglob("*.nb[ci]"))
    assert not files.folders()[0].exists()


def test_a_kernel_that_raises_is_not_run_again(toy):
    @kernel
    def count_and_fail(counts):
        counts[0] += 1
        raise ValueError("its own")

    counts = np.zeros(1)
    with pytest.raises(ValueError, match="its own"):
        count_and_fail(counts)
    assert (counts[0], Kernel.mode) == (1, Mode.FAST)


def test_a_faulty_kernel_gets_numbas_error_and_costs_the_others_nothing(toy, caplog):
    with toy.imported() as top:
        assert top.unused(8) == 1
        with pytest.raises(numba.TypingError):
            top.unused("eight")
    assert Kernel.mode is Mode.FAST
    assert not caplog.text


def test_a_kernel_passes_for_a_function(toy):
    with toy.imported() as top:
        assert inspect.isroutine(top.outer)
        assert pickle.loads(pickle.dumps(top.outer)) is top.outer
