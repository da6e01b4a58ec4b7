"""Nav2's interfaces: its actions, and what its other nodes expect of `controller_server`."""
