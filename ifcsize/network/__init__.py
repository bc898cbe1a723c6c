"""What the pipework is: its graph, where it is fed, and the trees that are calculated."""
