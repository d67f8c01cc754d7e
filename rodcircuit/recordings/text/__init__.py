"""Tables as people type and save them, in text files and worksheets."""
