"""Numba's compiler, less the work that kernels do not need.

Numba optimises each function and generates its machine code, then links it into its callers and does both again, at
every level of nesting. Here that happens once, in the kernel that Python calls.
"""

import logging
from typing import Any, ClassVar

from numba import _dynfunc, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.errors import TypingError
from numba.core.typed_passes import NativeLowering, NopythonRewrites

from locprice.runtime.lean_lowering import LeanLower

_log = logging.getLogger("locprice")


class LeanCompiler(Compiler):
    """Under a Numba whose insides differ, it fails and hands the function to the standard compiler."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._standard = lambda: Compiler(*arguments, **keywords)

    def compile_extra(self, func: Any) -> Any:
        try:
            self.state.typingctx = _CachedTyping(self.state.typingctx)
            return super().compile_extra(func)
        except TypingError:
            raise
        except Exception:
            _log.debug("%s is left to Numba's standard compiler", func.__name__, exc_info=True)
            return self._standard().compile_extra(func)

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        # The rewrites fuse expressions on whole arrays, which would allocate.
        kept = [(step, about) for step, about in pipeline.passes if step is not NopythonRewrites]
        pipeline.passes = [(_Lowering if step is NativeLowering else step, about) for step, about in kept]
        pipeline.finalize()
        return [pipeline]


class _CachedTyping:
    """A typing context that resolves each operator and library function once for each list of argument types."""

    _signatures: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, func: Any, args: Any, kws: Any) -> Any:
        if kws or (isinstance(func, types.Type) and not isinstance(func, types.Function | types.NumberClass)):
            return self._context.resolve_function_type(func, args, kws)
        if (call := (func, *args)) not in self._signatures:
            self._signatures[call] = self._context.resolve_function_type(func, args, kws)
        return self._signatures[call]

    def resolve_setitem(self, target: Any, index: Any, value: Any) -> Any:
        if (call := ("setitem", target, index, value)) not in self._signatures:
            self._signatures[call] = self._context.resolve_setitem(target, index, value)
        return self._signatures[call]


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "locprice_lowering"
    lowering_class = LeanLower

    def run_pass(self, state: Any) -> bool:
        is_inner = state.flags.no_cpython_wrapper
        library_class = _InnerLibrary if is_inner else _Library
        library = state.library = library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        library.enable_object_caching()
        state.flags = state.flags.copy()
        state.flags.no_compile = is_inner
        super().run_pass(state)
        if is_inner:
            # Callers find a function's code by its entry point, which Python never calls.
            lowered = state["cr"]
            entry = _dynfunc.make_function(lowered.fndesc.lookup_module(), library.name, "", 0, lowered.env, (library,))
            state.targetctx.insert_user_function(entry, lowered.fndesc, [library])
            state["cr"] = lowered._replace(cfunc=entry)
        return True


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the linked kernel do all that these would."""
        module.data_layout = self._codegen._data_layout


class _InnerLibrary(_Library):
    """Code that is only ever linked into a kernel."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
