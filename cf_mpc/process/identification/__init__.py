"""From a log of inputs and outputs to lags, dead times and gains."""
