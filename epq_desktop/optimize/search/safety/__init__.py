"""Safety stocks, chosen together with the cycle."""
