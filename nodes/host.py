"""Runs the operator files that its `args` name, as one node of the graph."""

from narrows.graph.node.host import main

if __name__ == "__main__":
    main()
