"""The command line, the node graph, RViz markers, the recorder, the report and the study."""
