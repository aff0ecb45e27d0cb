"""Methods that search for a mapping. None of them can prove that there is none."""
