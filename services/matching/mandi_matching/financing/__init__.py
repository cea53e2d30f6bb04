"""CFS Mk-II in a shard: each share's book of rates, and the contracts that it makes (NCSS 6.5)."""
