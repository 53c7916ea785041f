"""The therapist's pages on the dock: body-worn sensors, recording, uploading and results."""
