"""What the scanners show: cleaned scans, the obstacle memory, and things that move."""
