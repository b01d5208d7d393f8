"""Envelopes: functions above the target that can be drawn from."""
