"""The names in numba and llvmlite that `tuned_kernels` leans on, and that any release may change.

They are looked for before any is used. To set or override a name that has gone raises nothing,
and could leave stale or broken code to run.
"""

from pkgutil import resolve_name

NAMES = {
    # For tuned_kernels.
    "numba.core.cpu:CPUTargetOptions": "_nrt forceinline no_cfunc_wrapper no_cpython_wrapper",
    "numba.core.dispatcher:Dispatcher": (
        "_cache get_call_template pipeline_class targetctx targetoptions"
    ),
    "numba.core.compiler:Compiler": "compile_extra define_pipelines library state targetctx",
    "numba.core.compiler_machinery:PassManager": "passes",
    "numba.core.registry:CPUTarget": "target_context",
    "numba.core.registry": "cpu_target",
    "numba.types:BooleanLiteral": "literal_type",
    "numba.types:IntegerLiteral": "literal_type",
    # For kernel_cache.
    "numba.core.caching:NullCache": "load_overload save_overload",
    "numba.core.compiler:CompileResult": "_rebuild _reduce",
    "numba.core.runtime:rtsys": "initialize",
    "numba.core.serialize": "dumps",
    "numba.misc.appdirs": "user_cache_dir",
    "numba.core.codegen:JITCPUCodegen": "magic_tuple",
    # For lowering.
    "numba.core.compiler_machinery": "register_pass",
    "numba.core.ir:Assign": "target",
    "numba.core.ir:Block": "find_insts",
    "numba.core.lowering:Lower": (
        "blocks context delvar firstblk loadvar setup_function storevar typeof"
    ),
    "numba.core.typed_passes:NativeLowering": "_name lowering_class",
    "llvmlite.ir:InsertValue": "aggregate indices value",
    "numba.types:BaseTuple": "",
    # For linking and returning.
    "numba.core.cpu:CPUContext": "codegen enable_nrt get_python_api subtarget",
    "numba.core.codegen:JITCodeLibrary": (
        "_final_module _optimize_final_module _optimize_functions _shared_module "
        "enable_object_caching has_dynamic_globals"
    ),
    "llvmlite.binding": (
        "create_new_module_pass_manager create_pass_builder create_pipeline_tuning_options"
    ),
    "llvmlite.binding:ModulePassManager": (
        "add_dead_arg_elimination_pass add_global_dead_code_eliminate_pass "
        "add_instruction_combine_pass add_simplify_cfg_pass add_sroa_pass"
    ),
    "numba.core.pythonapi:PythonAPI": (
        "builder call_function_objargs context decref from_native_return from_native_value "
        "incref serialize_object unserialize"
    ),
    "numba.core.pythonapi:EnvironmentManager": "add_const read_const",
    "numba.types:BaseNamedTuple": "",
    "numba.types:NamedTuple": "instance_class",
}


def missing_names() -> list[str]:
    missing = []
    for path, names in NAMES.items():
        try:
            known = _names_in(resolve_name(path))
        except (ImportError, AttributeError):
            missing.append(path)
        else:
            missing += [f"{path}.{name}" for name in names.split() if name not in known]
    return missing


def _names_in(owner: object) -> set[str]:
    """Its attributes, and for a class, what its constructors take and set."""
    names = set(dir(owner))
    for base in getattr(owner, "__mro__", ()):
        if code := getattr(base.__init__, "__code__", None):
            names.update(code.co_names, code.co_varnames)
    return names
