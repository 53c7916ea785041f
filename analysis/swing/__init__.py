"""One person's swing phases, from a small causal network that a microcontroller can run."""
