"""Compile each step once, and optimise it only as a part of the kernels that call it.

Numba's own way is to optimise every function and turn it into machine code, together with all that
it calls. A step five calls deep then goes through LLVM six times. Here a step stops at LLVM's
intermediate representation (IR), and each kernel links the steps that it can reach.

This uses Numba's private names, so `jit` takes it only with the releases that it was tried on.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from llvmlite import binding as llvm
from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from apportion.compiled.references import Reference, by_reference

_ARITHMETIC = {"fadd", "fsub", "fmul", "fdiv"}


class _Style(NamedTuple):
    inline: bool = False
    reorder: bool = False  # Whether sums may be reordered and fused.


def register(function: Callable[..., Any], inline: bool, reorder: bool) -> None:
    """Let compiled code call this function. A constant argument gets no copy of its own."""
    _bind(function, function, _Style(inline, reorder), types.unliteral)


def entry_point(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function to compile as a kernel. It passes named tuples on to this one by reference."""

    def body(*arguments: Any) -> None:
        """Only a name for compiled code to call."""

    def entry(*arguments: Any) -> Any:
        return body(*arguments)

    _bind(body, function, _Style(), by_reference)
    entry.__module__ = function.__module__
    entry.__name__ = entry.__qualname__ = f"enter_{function.__name__}"
    return entry


def _bind(name: Any, function: Any, style: _Style, received_as: Callable[[Any], Any]) -> None:
    class _Typing(AbstractTemplate):
        key = staticmethod(name)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return _compile(function, tuple(map(received_as, arguments)), style).signature

    infer_global(name, types.Function(_Typing))

    @lower_builtin(name, types.VarArg(types.Any))
    def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = _compile(function, signature.args, style)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, arguments)


@cache
def _compile(function: Callable[..., Any], arguments: tuple[Any, ...], style: _Style) -> Any:
    """All steps have the same flags, since Numba compiles `min` and the like anew for each set."""
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model, flags.nrt = "numpy", False
    names = function.__code__.co_varnames
    constant = {
        f"arg.{names[i]}" for i, kind in enumerate(arguments) if isinstance(kind, Reference)
    }
    target = cpu_target.target_context
    library = _Unoptimised(target.codegen(), function.__qualname__, style, constant)
    return compiler.compile_extra(
        cpu_target.typing_context, target, function, arguments, None, flags, {}, library
    )


class KernelCompiler(compiler.Compiler):
    """Numba's pipeline, with one run of LLVM's optimiser where that has three."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Optimised(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Optimised(_Library):
    def _optimize_final_module(self) -> None:
        """Vectorise loops but do not unroll them, which leaves less code to compile."""
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization, options.loop_unrolling = True, False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _Unoptimised(_Library):
    """The IR of one function, and the libraries of those that it calls."""

    def __init__(self, codegen: Any, name: str, style: _Style, constant: set[str]) -> None:
        super().__init__(codegen, name)
        self._style, self._constant = style, constant

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.blocks and self._style.inline:
                function.attributes.add("alwaysinline")
            for argument in function.args if function.blocks else ():
                if argument.name in self._constant:
                    argument.add_attribute("noalias")  # So fields stay in registers across stores.
            for block in function.blocks if self._style.reorder else ():
                for instruction in block.instructions:
                    if instruction.opname in _ARITHMETIC:
                        instruction.flags += ["reassoc", "contract"]
        super().add_ir_module(module)

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """With all that it reaches, and those private, so that LLVM drops what it has inlined."""
        module, reached = self._final_module.clone(), list(dict.fromkeys(self._linking_libraries))
        exported = {function.name for function in module.functions if not function.is_declaration}
        for library in reached:
            if isinstance(library, _Unoptimised):
                module.link_in(library._final_module, preserve=True)
                reached += [
                    x for x in dict.fromkeys(library._linking_libraries) if x not in reached
                ]
            else:
                module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration:
                is_exported = function.name in exported
                function.linkage = (
                    llvm.Linkage.linkonce_odr if is_exported else llvm.Linkage.internal
                )
        return module
