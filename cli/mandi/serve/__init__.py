"""`mandi serve`: one shard of one service, in a process of its own."""
