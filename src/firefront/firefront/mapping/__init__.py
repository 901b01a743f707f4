"""`firefront map`: a recording or a stream in, a run folder out."""
