"""Where blocks of frames come from."""
