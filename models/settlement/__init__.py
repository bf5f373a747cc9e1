"""From a dispatch to money: the pricing rules, the profits and the gap."""
