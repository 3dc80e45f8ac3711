"""Whether this machine can trace rays. It must be asked first: an old LLVM aborts the process."""

import os

from dpmimo_sim import InputError

# Dr.Jit accepts 15 and 16, but they cannot compile its `fmaximum` for x86.
_OLDEST_LLVM = 17
_VARIABLE = "DRJIT_LIBLLVM_PATH"


def require_backend() -> None:
    """Raise `InputError` unless there is a GPU or a usable LLVM. This compiles nothing."""
    import drjit

    if not any(map(drjit.has_backend, (drjit.JitBackend.CUDA, drjit.JitBackend.Metal))):
        require_llvm()


def require_llvm() -> None:
    """Raise `InputError` unless Dr.Jit has loaded an LLVM that can compile Sionna's kernels."""
    import drjit

    if drjit.has_backend(drjit.JitBackend.LLVM):
        major = drjit.detail.llvm_version()[0]
        if major >= _OLDEST_LLVM:
            return
        found = f"LLVM {major}"
    else:
        found = "none that it can use"
    if _VARIABLE in os.environ:
        found += f" at {_VARIABLE}={os.environ[_VARIABLE]}"
    raise InputError(
        f"ray tracing on a CPU needs LLVM {_OLDEST_LLVM} or later, and Sionna RT found {found}; "
        f"install one (on Debian or Ubuntu, `apt-get install libllvm19`) and set {_VARIABLE} to "
        "its library, such as /usr/lib/x86_64-linux-gnu/libLLVM-19.so"
    )
