"""`mandi replay`: order flow from files, through the services, to files."""
