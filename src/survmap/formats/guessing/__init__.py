"""From a table's headings and values to a description of it, where the user has given none."""
