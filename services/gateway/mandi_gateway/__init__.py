"""The gateway: authentication and protocols. It holds no market rule."""
