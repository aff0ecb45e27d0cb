"""One module a file format. Each reader turns a file into a Topology."""
