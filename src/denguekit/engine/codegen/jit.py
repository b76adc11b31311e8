"""Turn a module of IR into machine code for this processor."""

import ctypes
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite.binding as llvm

from denguekit.engine.codegen.elementary import FUNCTIONS
from denguekit.engine.codegen.ir import LIBM_PREFIX, Module

_LONGEST_OPTIMISED = 12_000
"""Instructions in one function, for each lane. Beyond it, optimising takes longer than it saves."""


@cache
def _host() -> tuple[str, str]:
    """Set LLVM up, and give the processor's name and features."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    # Python itself is linked to the C maths library, except on Windows.
    libm = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    for name in FUNCTIONS:
        llvm.add_symbol(LIBM_PREFIX + name, ctypes.cast(libm[name], ctypes.c_void_p).value)
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return "", ""


def register_width() -> int:
    """How many doubles a vector register of this processor holds."""
    features = _host()[1].split(",")
    return 8 if "+avx512f" in features else 4 if "+avx" in features else 2


def prepared(module: Module, machine: Any) -> Any:
    """Parse the module for this target, and run the only two optimisation passes that it needs."""
    module.raw.triple, module.raw.data_layout = machine.triple, str(machine.target_data)
    parsed = llvm.parse_assembly(str(module.raw))
    parsed.verify()
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.run(parsed, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return parsed


class MachineCode:
    """Compiled functions. They stay valid for as long as this object lives."""

    def __init__(self, module: Module) -> None:
        cpu, features = _host()
        target = llvm.Target.from_triple(llvm.get_process_triple())
        level = 2 if module.longest <= _LONGEST_OPTIMISED * module.width else 0
        machine = target.create_target_machine(cpu=cpu, features=features, opt=level, jit=True)
        self._engine = llvm.create_mcjit_compiler(prepared(module, machine), machine)
        self._engine.finalize_object()

    def function(self, name: str, arguments: int) -> Callable[..., Any]:
        """A function of addresses and integers. Calling it releases the interpreter's lock."""
        signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)
        return signature(self._engine.get_function_address(name))
