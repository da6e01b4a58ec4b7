"""The compiled horizon solver: one module for each concept, with its interface in a `.pxd` file."""

from cf_mpc.control.solver.plant import block_labels, terminal_weight

try:
    from cf_mpc.control.solver.kernel import Kernel, Recollection
except ModuleNotFoundError as error:
    raise ImportError(
        f"cf_mpc's solver is not compiled in {__path__[0]}. Python prefers a checkout in the "
        "current folder to an installed copy: change folder, or run `pip install -e .`"
    ) from error

__all__ = ["Kernel", "Recollection", "block_labels", "terminal_weight"]
