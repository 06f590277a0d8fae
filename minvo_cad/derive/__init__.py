"""The paper's searches, conditions and proofs. `python -m minvo_cad.derive` rebuilds the table."""

import lazy_loader

# The stub also has what other packages use. Only these names are public.
__getattr__, _, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [
    "branch_and_bound",
    "centroid_depths",
    "fit_root_model",
    "kkt_residual",
    "local_optima",
    "moment_bound",
]


def __dir__() -> list[str]:
    return __all__
