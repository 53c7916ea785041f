"""Files and databases that survive a power cut, for the dock and the facility alike."""
