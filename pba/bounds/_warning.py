"""The warning that every kind of bound shares."""


class SearchWarning(UserWarning):
    """A result needs a second look, and the message says why. A search may have run out of budget
    while still making progress, or a sample may have missed a rare event."""
