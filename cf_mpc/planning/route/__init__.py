"""The route: search, smoothing, the user's path, and detours."""
