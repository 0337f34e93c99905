"""The daily reports. `siloclear run` and the API both build them here, so that the two cannot differ."""
