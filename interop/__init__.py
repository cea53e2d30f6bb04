"""`make fix-interop`: QuickFIX/J against mandi, through cut lines and killed gateways."""
