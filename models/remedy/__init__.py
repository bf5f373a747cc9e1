"""The least sale of units that undoes a deal's effect on the price."""
