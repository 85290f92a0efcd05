"""Publishes the topics of the recording in its `args`, each on the output of its name."""

from narrows.graph.replay.player import main

if __name__ == "__main__":
    main()
