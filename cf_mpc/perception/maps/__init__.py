"""Given maps: of walls, of keepout zones and of friction, and their files."""
