"""A trader's commands, on `mandi_client`."""
