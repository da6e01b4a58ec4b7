"""Linear models with dead time, from lags and from the systems of other libraries."""
