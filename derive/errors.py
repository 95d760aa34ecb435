"""What a derivation or a build can refuse."""


class ModelError(ValueError):
    """A model cannot be derived, compiled or verified. The message says what to do."""
