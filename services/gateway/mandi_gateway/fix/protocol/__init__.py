"""The FIX session layer. It has no socket, clock or store, and knows nothing of the exchange."""
