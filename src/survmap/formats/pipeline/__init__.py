"""From a reader's records to a problem: roles, values, a layer, and the joined layers."""
