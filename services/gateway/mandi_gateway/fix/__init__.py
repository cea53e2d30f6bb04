"""FIX 4.2 and 4.4: `protocol` has no I/O, `acceptor` gives it sockets, and `clerk` does the business."""
