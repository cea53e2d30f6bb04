"""`make fuzz`: made-up input to FIX and every file parser, in search of a crash, a hang or a misreading."""
