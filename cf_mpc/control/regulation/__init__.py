"""The Regulator, and how it derives what others tune."""
