"""The land: where it lies on Earth, fields over it, and cells of it as a picture shows them."""
