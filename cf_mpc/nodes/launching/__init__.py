"""From arguments and files to running processes."""
