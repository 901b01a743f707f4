"""Video and its telemetry, recorded or live. OpenCV decodes it: its FFmpeg is under the LGPL."""
