"""The installer and the shipped units on a real kernel, BlueZ and systemd: `./run system-test`."""
