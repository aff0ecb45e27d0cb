"""Methods that search for a mapping: the paper's here, and ours in search/. None can prove there is none."""
