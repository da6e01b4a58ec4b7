"""The local plan: the speed profile, the reference and the compromise."""
