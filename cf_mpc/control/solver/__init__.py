"""The compiled horizon solver. `kernel.pyx` includes the `.pxi` files, one for each concept."""

try:
    from cf_mpc.control.solver.kernel import Kernel, block_labels, terminal_weight
except ModuleNotFoundError as error:
    raise ImportError(
        f"cf_mpc's solver is not compiled in {__path__[0]}. Python prefers a checkout in the "
        "current folder to an installed copy: change folder, or run `pip install -e .`"
    ) from error

__all__ = ["Kernel", "block_labels", "terminal_weight"]
