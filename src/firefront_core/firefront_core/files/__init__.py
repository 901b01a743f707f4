"""Text and YAML as people save them, and writes that are never seen half done."""
