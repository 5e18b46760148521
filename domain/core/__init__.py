"""What every subject builds on: messages, values, refusals and time."""
