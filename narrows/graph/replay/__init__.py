"""Feeding a recording to operators again, and comparing what they send with what they sent then."""
