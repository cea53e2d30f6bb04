"""The JSON that REST and the WebSockets share."""
