"""What launch files import. Users copy those files, so these names stay here."""

from cf_mpc.nodes.launching.arguments import ARGUMENTS
from cf_mpc.nodes.launching.plan import NodeSpec, nodes_to_start

__all__ = ["ARGUMENTS", "NodeSpec", "nodes_to_start"]
