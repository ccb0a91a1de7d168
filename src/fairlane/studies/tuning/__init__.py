"""Better IGP metrics, for a network that runs on ECMP."""
