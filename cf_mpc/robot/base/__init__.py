"""The base: drives, the learned response, and the command log."""
