"""The web console: pages that a browser runs against the public API."""
