"""The parts that a scenario and a node's options are made of, and how they are checked."""
