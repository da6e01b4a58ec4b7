"""The ground: terrains, worlds, and their files."""
