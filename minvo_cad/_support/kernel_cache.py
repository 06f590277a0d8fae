"""Keeping compiled kernels on disk, under their fingerprints."""

from typing import Any

from numba.core import caching

from minvo_cad._support.fingerprints import digest, fingerprint
from minvo_cad._support.first_run import start_helpers


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, with the kernel's fingerprint in its files' names.

    The name is settled on first use, since a kernel's callees may be defined after it. Each
    signature and processor has its own index, because two processes that add to one index at once
    can take the same file for different code.
    """

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.py_func)
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        variant = digest(repr((tuple(map(str, signature)), context.codegen().magic_tuple())))
        self._cache_file = caching.IndexDataCacheFile(
            cache_path=self.cache_path,
            filename_base=f"{self._impl.filename_base}.{fingerprint(self._kernel)}.{variant}",
            source_stamp=self._impl.locator.get_source_stamp(),
        )
        loaded = super().load_overload(signature, context)
        if loaded is None:
            start_helpers()
        return loaded
