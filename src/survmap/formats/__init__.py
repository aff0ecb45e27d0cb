"""Files in and out: the readers, and the one pipeline behind them."""
