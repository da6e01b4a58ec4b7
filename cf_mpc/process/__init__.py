"""Plants whose outputs are measured: models, logs, and the regulator behind an observer."""
