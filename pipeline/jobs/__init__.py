"""Studies that are submitted to a cluster and left: starting, watching and stopping them."""
