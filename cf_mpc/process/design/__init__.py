"""The linear loop that an OutputRegulator follows where no limit is in the way."""
