"""Recorded flights: frames with their poses, read without ROS."""
